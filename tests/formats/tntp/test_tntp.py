import gzip

import pytest

from tests.formats.samples import CLASSES, link_rows, nodes_in, notes_of, refusal, trips_in, write
from tests.helpers import start_python
from trucklane.formats import read_demand, read_network
from trucklane.formats.tntp import trips as tntp_trips

TAGS = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
HEADER = "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;\n"
ROWS = "\t1\t3\t900\t2\t0\t0\t0\t60\t5\t1\t;\n\t3\t1000000\t1\t4\t6\t1e-3\t2.5\t60\t0\t2\t;\n"
NETWORK = TAGS + HEADER + ROWS
FIELDS = ("from", "to", "capacity", "length", "free_flow_time", "alpha", "beta", "toll", "type")
LINKS = [
    dict(zip(FIELDS, row, strict=True))
    for row in (("1", "3", 900, 2, 0, 0, 0, 5, "1"), ("3", "1000000", 1, 4, 6, 0.001, 2.5, 0, "2"))
]
TRIPS = "<TOTAL OD FLOW> 1100.5\n<END OF METADATA>\n"
TRIPS += "Origin 1\n 1 : 0; 2 : 100.5;\nOrigin 5\nOrigin 2\n 1 : 1000;\n"


def network(tmp_path, text):
    return read_network(write(tmp_path / "net.tntp", text), CLASSES)


@pytest.mark.parametrize(
    "text",
    [
        NETWORK,
        ROWS,
        NETWORK.replace("\n", "\r\n"),
        NETWORK.replace("\t;", ";"),
        NETWORK.replace("\t;", ""),
        NETWORK.replace("\t", "  "),
        NETWORK.replace("LINKS> 2", "LINKS> -1\n<CITY> Nowhere"),
        TAGS
        + "~ Init node Term node Capacity Length Free Flow Time B Power Speed limit Toll Type ;\n"
        + ROWS,
        NETWORK.replace("\t3\t1000000", "~ a bridge\n\n\t3\t1000000"),
        gzip.compress(NETWORK.encode("utf-16"), mtime=0),
    ],
)
def test_forms_of_a_network(tmp_path, text):
    assert link_rows(network(tmp_path, text)) == LINKS


def test_the_header_names_the_last_columns(tmp_path):
    links = network(tmp_path, NETWORK.replace("toll\tlink_type", "critical_speed\tlanes"))
    assert links.numbers["lanes"].tolist() == [1, 2] and links.extras["critical_speed"].tolist() == [5, 0]
    assert "toll" not in links.numbers


def test_nodes_below_the_first_through_node_are_centroids(tmp_path):
    assert network(tmp_path, NETWORK).centroids == ("1",)
    untagged = network(tmp_path, HEADER + ROWS)
    assert untagged.centroids == () and "FIRST THRU NODE" in notes_of(untagged, "assumed")


def test_a_capacity_of_zero_and_an_infinite_time_are_left_for_repair(tmp_path):
    links = network(tmp_path, NETWORK.replace("900\t2\t0", "0\t2\tInf"))
    assert links.numbers["capacity"][0] == 0 and links.numbers["free_flow_time"][0] == float("inf")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NETWORK.replace("LINKS> 2", "LINKS> 3"), ":3: <NUMBER OF LINKS> is 3, but the file has 2"),
        (NETWORK + "\t3\t1\t900", ":9: The row '3 1 900' has 3 values"),
        (NETWORK.replace("900", "9OO"), ":7: '9OO' in 'capacity' is not a number"),
        (NETWORK.replace("900", "nan"), ":7: 'nan' in 'capacity' is not a number"),
        (NETWORK.replace("NODE> 3", "NODE> three"), ":2: 'three' in <FIRST THRU NODE>"),
        (TRIPS, "trips file, not a network"),
    ],
)
def test_network_refusals(tmp_path, text, cause):
    assert cause in refusal(network, tmp_path, text)


def test_a_cost_factor_that_is_not_applied_gets_a_warning(tmp_path):
    assert "TOLL FACTOR" in notes_of(network(tmp_path, "<TOLL FACTOR> 0.02\n" + NETWORK), "warning")


@pytest.mark.parametrize(
    "text",
    [
        TRIPS,
        TRIPS.replace(" : ", ":").replace(";\n", "\n"),
        TRIPS.replace("\n", "\r\n").upper(),
        TRIPS.replace("Origin 2", "origin 2"),
        TRIPS.replace("1100.5", "-1").replace("1000", "1e3"),
        TRIPS.replace("Origin 5", "~ Origin 5: closed"),
        TRIPS[TRIPS.index("Origin") :],
    ],
)
def test_forms_of_trips(tmp_path, text):
    assert trips_in(write(tmp_path / "trips.txt", text)) == {("1", "2"): 100.5, ("2", "1"): 1000}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TRIPS[: TRIPS.index("Origin 2")], ":1: <TOTAL OD FLOW> is 1,100.5, but the trips add up to 100.5"),
        (TRIPS[:-6], ":7: '1 :' is not a trip entry"),
        (TRIPS.replace("1000", "1,000"), ":7: '1 : 1,000' is not a trip entry"),
        (TRIPS.replace("2 : 100", "2.5 : 100"), ":4: '2.5 : 100.5' is not a trip entry"),
        (TRIPS.replace("0; 2 : 100.5", "; 2 : 100 5"), ":4: '1 :' is not a trip entry"),
        (TRIPS.replace("100.5;", "100 5;"), ":4: '2 : 100 5' is not a trip entry"),
        (TRIPS.replace("1000", "-1000"), ":7: The trips from 2 to 1 are -1000"),
        (TRIPS.replace("1000", "nan"), ":7: The trips from 2 to 1 are nan"),
        (NETWORK, "No trips start here"),
    ],
)
def test_trip_refusals(tmp_path, text, cause):
    assert cause in refusal(trips_in, write(tmp_path / "trips.tntp", text))


def test_a_long_file_is_read_in_pieces_with_its_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(tntp_trips, "PIECE_BYTES", 3)
    demand = read_demand(write(tmp_path / "trips.tntp", TRIPS))
    assert demand.trips.tolist() == [100.5, 1000] and demand.source.lines.tolist() == [4, 7]


def test_more_trips_than_the_total_gets_a_warning(tmp_path):
    demand = read_demand(write(tmp_path / "trips.tntp", TRIPS + "2 : 50;"))
    assert "add up to 1,150.5" in notes_of(demand, "warning")


@pytest.mark.parametrize("text", ["Node\tX\tY\t;\n1\t5\t-6\t;\n", "1 5 -6\n", "node y x\n1 -6 5;"])
def test_forms_of_nodes(tmp_path, text):
    assert nodes_in(write(tmp_path / "node.tntp", text)) == {"1": (5, -6)}


def test_tntp_and_small_tables_need_no_heavy_library(tmp_path):
    files = [
        write(tmp_path / name, text) for name, text in [("t.tntp", TRIPS), ("t.csv", "o,d,trips\n1,2,3")]
    ]
    script = (
        "import sys, pathlib; from trucklane.formats import read_demand\n"
        "for name in sys.argv[1:]: read_demand(pathlib.Path(name))\n"
        "print(sorted({'polars', 'h5py', 'scipy', 'numpy'} & set(sys.modules)))"
    )
    assert start_python("-c", script, *files).communicate() == ("['numpy']\n", "")
