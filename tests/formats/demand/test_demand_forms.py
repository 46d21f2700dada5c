"""Tables with no header, sums of files, columns and matrices, and matrices that lie on their side."""

import pytest

import trucklane
from tests.formats.samples import (
    LINKS,
    LONG,
    as_text,
    links_in,
    refusal,
    trips_in,
    write,
    write_hdf5,
    write_xlsx,
)
from tests.helpers import cli
from trucklane.errors import InputError
from trucklane.formats import FileOptions, LinkOptions

ROAD = [{"from": 1, "to": 2, "capacity": 9000, "free_flow_time": 1, "two_way": True}]
HEADER = FileOptions(header=tuple(LONG[0]))


def loaded(**demand):
    scenario = trucklane.load({"network": {"links": ROAD}, "classes": {"car": {"demand": demand}}})
    own, ids = scenario.problem.classes[0].demand, scenario.problem.network.nodes.ids
    pairs = zip(own.origin, own.destination, own.trips.tolist(), strict=True)
    return {ids[origin] + ids[destination]: trips for origin, destination, trips in pairs}, scenario


@pytest.mark.parametrize(
    "text",
    [
        *(as_text(LONG[1:], mark) for mark in ",;\t|"),
        as_text(LONG[1:], ";").replace(".", ","),
        "   1  1003  4200.5 \n   1     2     300 \n1003     2   12.25 \n",
        as_text(LONG),
    ],
)
def test_a_table_with_no_header(tmp_path, text):
    assert trips_in(write(tmp_path / "od.txt", text), None, HEADER) == trips_in(
        write(tmp_path / "a.csv", LONG)
    )


def test_links_and_workbooks_may_lack_a_header_too(tmp_path):
    path = write(tmp_path / "bare.csv", LINKS[1:])
    assert "`header`" in refusal(links_in, path)
    assert links_in(path, how=FileOptions(header=tuple(LINKS[0]))) == links_in(
        write(tmp_path / "a.csv", LINKS)
    )
    assert len(trips_in(write_xlsx(tmp_path / "od.xlsx", Trips=LONG[1:]), None, HEADER)) == 3


def test_a_header_must_name_every_column(tmp_path):
    path = write(tmp_path / "od.csv", "1,2,1,50\n2,1,1,60\n")
    assert "`header: [origin, destination, trips]`" in refusal(trips_in, path)
    assert "names 3 columns, but the rows have 4" in refusal(trips_in, path, None, HEADER)


def test_init_marks_the_header_that_it_guesses(tmp_path):
    links, trips = write(tmp_path / "l.csv", LINKS), write(tmp_path / "cars.txt", LONG[1:])
    cli("init", tmp_path, "--network", links, "--demand", trips)
    scenario = trucklane.load(tmp_path / "base.yaml")
    assert scenario.problem.classes[0].demand.trips.sum() == 4512.75
    assert "has no header" in " ".join(scenario.warnings)


def test_files_and_columns_are_summed(tmp_path):
    files = [
        write(tmp_path / "a.csv", "1,2,1,10,100\n2,1,2,20,200"),
        write(tmp_path / "b.csv", "1,2,4,40,400"),
    ]
    header = ["origin", "destination", "SOV", "HOV", "TRK"]
    trips, scenario = loaded(file=files, header=header, column=["SOV", "HOV"], factor=2)
    assert (trips, scenario.warnings) == ({"12": 110, "21": 44}, ())
    assert set(map(str, files)) <= set(scenario.input_hashes)
    with pytest.raises(InputError, match=r"no file .*c\.csv"):
        loaded(file=[files[0], tmp_path / "c.csv"], header=header, column="SOV")
    with pytest.raises(InputError, match="must not repeat"):
        loaded(file=files[0], header=header, column=["SOV", "SOV"])


def test_matrices_are_summed_by_label_and_transposed(tmp_path):
    one = write_hdf5(tmp_path / "a.omx", {"x": [[0, 1], [2, 0]], "y": [[0, 10], [0, 0]]})
    other = write_hdf5(tmp_path / "b.omx", {"x": [[0, 100], [0, 0]], "y": [[0, 0], [0, 0]]}, {"zone": [2, 1]})
    assert loaded(file=[one, other], matrix=["x", "y"])[0] == {"12": 11, "21": 102}
    assert loaded(file=[one, other], matrix=["x", "y"], transpose=True)[0] == {"12": 102, "21": 11}


@pytest.mark.parametrize(
    "top",
    ["Sum of trips,origin,\ndestination", "Sum of trips,From zone,\nRow Labels", "To\\From", "dest_taz"],
)
def test_a_matrix_with_destinations_down_the_side(tmp_path, top):
    path = write(tmp_path / "d.csv", f"{top},1,2\n1,0,100\n2,5000,0\n")
    trips, scenario = loaded(file=path)
    assert trips == {"12": 5000, "21": 100}
    assert "`transpose: true`" in scenario.warnings[0]
    trips, scenario = loaded(file=path, transpose=True)
    assert (trips, scenario.warnings) == ({"12": 5000, "21": 100}, ())
    assert loaded(file=path, transpose=False)[0] == {"12": 100, "21": 5000}


@pytest.mark.parametrize("top", ["Sum of trips,destination,\norigin", "From\\To", "zone", ""])
def test_a_matrix_with_origins_down_the_side_is_read_quietly(tmp_path, top):
    trips, scenario = loaded(file=write(tmp_path / "d.csv", f"{top},1,2\n1,0,100\n2,5000,0\n"))
    assert (trips, scenario.warnings) == ({"12": 100, "21": 5000}, ())


def test_a_blank_cell_between_tabs_in_tntp(tmp_path):
    header = (
        "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;\n"
    )
    rows = "\t1\t2\t1000\t1\t1\t0.15\t4\t60\t0\t1\t;\n\t2\t1\t0\t0.0\t\t0.15\t4\t0.0\t0\t0\t;\n"
    path = write(tmp_path / "net.tntp", f"<END OF METADATA>\n{header}{rows}")
    assert "free_flow_time" not in (row := links_in(path, LinkOptions())[1]) and row["alpha"] == 0.15
    document = {"network": {"file": path}, "classes": {"car": {"demand": {"trips": [[1, 2, 100]]}}}}
    closed = trucklane.load(document | {"improvements": [{"path": [2, 1], "close": True}]})
    assert len(closed.problem.network.links) == 1
