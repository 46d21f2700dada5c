import numpy as np
import pytest

import trucklane
from tests.formats.samples import LINKS, LONG, NODES, SQUARE, write, write_hdf5, write_xlsx
from tests.helpers import cli

TRIPS = sum(row[2] for row in LONG[1:])


def init(folder, network, *demand, expect=0):
    flags = ("--demand", *demand) if demand else ()
    return " ".join(cli("init", folder / "study", "--network", network, *flags, expect=expect).text.split())


def classes_of(folder):
    """Loads the alternative, which loads the base too."""
    scenario = trucklane.load(folder / "study" / "truck-lanes.yaml")
    assert len(scenario.improvements) == 1
    return {
        each.name: (each.kind, pytest.approx(each.demand.trips.sum())) for each in scenario.problem.classes
    }


@pytest.fixture
def links(tmp_path):
    return write(tmp_path / "my data #1" / "links.csv", LINKS)


def test_a_class_for_each_file_with_the_nodes_found_and_paths_that_can_move(tmp_path, links):
    write(links.with_name("nodes.csv"), NODES)
    init(
        tmp_path,
        links,
        write(tmp_path / "auto_trips.csv", LONG),
        write(tmp_path / "Heavy Trucks.csv", SQUARE),
    )
    assert classes_of(tmp_path) == {"car": ("car", TRIPS), "heavy_trucks": ("truck", TRIPS)}
    base = tmp_path / "study" / "base.yaml"
    assert np.isfinite(trucklane.load(base).problem.network.nodes.x).all()
    assert str(tmp_path) not in base.read_text(encoding="utf-8")
    cli("diff", base, base.with_name("truck-lanes.yaml"))


def test_a_class_for_each_column_matrix_or_sheet_but_not_the_total(tmp_path, links):
    cells = np.array([[0, 10], [0, 0]])
    sources = [
        write(tmp_path / "od.csv", "o,d,cars,trucks,total\n1,2,90,10,100\n"),
        write_hdf5(tmp_path / "od.omx", {"CAR": 9 * cells, "TRUCK": cells, "TOTAL": 10 * cells}),
        write_xlsx(
            tmp_path / "od.xlsx", Cars=[LONG[0], [1, 2, 90]], Trucks=[LONG[0], [1, 2, 10]], Roads=LINKS
        ),
    ]
    for source in sources:
        init(tmp_path / source.suffix, links, source)
        assert classes_of(tmp_path / source.suffix) == {"car": ("car", 90), "truck": ("truck", 10)}


def test_no_trucks_are_invented(tmp_path, links):
    assert "Add a class for trucks" in init(tmp_path, links, write(tmp_path / "2030.csv", LONG))
    assert classes_of(tmp_path) == {"car": ("car", TRIPS)}


def test_guesses_are_written_and_named(tmp_path):
    network = write(tmp_path / "net.csv", "from,to,type,length,free_flow_time\nNO,010,6,5280,1.5\n")
    text = init(tmp_path, network, write(tmp_path / "trucks.csv", "o,d,trips\nNO,010,5\n"))
    assert "lengths are taken to be in feet" in text and "placeholder" in text
    assert classes_of(tmp_path) == {"truck": ("truck", 5)}
    assert trucklane.load(tmp_path / "study" / "base.yaml").units.length == "ft"


def test_what_a_key_can_settle_is_left_to_do(tmp_path):
    network = write(tmp_path / "net.csv", "N1,N2,capacity,free_flow_time\n1,2,900,5\n")
    assert "`network.columns" in init(tmp_path, network, write(tmp_path / "od.csv", LONG))
    assert (tmp_path / "study" / "base.yaml").exists()


def test_nothing_is_written_for_a_missing_file_or_over_an_existing_one(tmp_path, links):
    assert "no such file" in init(tmp_path, links, tmp_path / "absent.csv", expect=2)
    assert "no such file" in init(
        tmp_path, tmp_path / "absent.csv", write(tmp_path / "od.csv", LONG), expect=2
    )
    assert not (tmp_path / "study").exists()
    mine = write(tmp_path / "study" / "base.yaml", "mine")
    assert "nothing will be overwritten" in init(tmp_path, links, tmp_path / "od.csv", expect=2)
    assert mine.read_text(encoding="utf-8") == "mine"


def test_a_gmns_folder_brings_its_own_classes(tmp_path, data):
    init(tmp_path, data / "gmns" / "siouxfalls-6class")
    kinds = {name: kind for name, (kind, _) in classes_of(tmp_path).items()}
    assert kinds == dict.fromkeys(["sov", "hov2", "hov3", "com", "apv"], "car") | {"trk": "truck"}
