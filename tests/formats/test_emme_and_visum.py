import random
import struct

import numpy as np
import pytest

import trucklane
from tests.formats.gis_samples import zipped
from tests.formats.samples import CLASSES, notes_of, refusal, trips_in, write
from tests.formats.test_damage import ROUNDS, damaged, solves
from tests.helpers import cli
from trucklane.formats import DemandOptions, LinkOptions, read_demand, read_network

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EMME = {
    "base_network_1.txt": """c Base network
t nodes init
c Node X-coord Y-coord Data1 Data2 Data3 Label
a* 1 0 0 0 0 0 A
a* 2 2 0 0 0 0 B
a 10 1 0 0 0 0 0
a 11 1 1 0 0 0 0
t links init
a 1 10 1.0 ctTw 1 2.0 1 0 60 1000
a= 10 2 .5 ctw 1 1.0 1 0 30 800 / no heavy trucks
a i=10 j=11 len=2 mod=cT typ=2 lan=1 vdf=1 ul2=60 ul3=700
  11 2 2 cT 2 1 1 0 60 700
a 2 1 9 w 9 0 0
a 1 11 9 c 9 1 1 0 60 700
m 11 2 lanes=3
d 1 11
""",
    "modes_1.txt": "t modes\na c 'Car' 1 1\na t 'Light truck' 4 1\na T 'Heavy truck' 4 1\na w 'Walk' 3 1\n",
    "extra_links_1.txt": """t extra_attributes
@capacity LINK 5.0 'per lane'
@lanes LINK 0.0 ''
end extra_attributes
inode jnode @capacity @lanes
10 2 11 9
1 10 12 9
2 10 13 9
10 11 14 9
11 2 15 9
2 1 0 0
""",
    "link_shape_1.txt": "t linkvertices\nr 10 2\na 10 2 1 1.5 -1\n",
    "demand.311": """t matrices
d matrix=mf01
a matrix=mf01 auto 0 'Cars'
c a comment
 1 2: 100 1:5
""",
}
EMME_FIELDS = {"columns": {"speed": "ul2"}, "formulas": {"capacity": "ul3 * lanes"}, "delay_function": "bpr"}
VISUM = """$VISION
* Table: Version block
$VERSION:VERSNR;FILETYPE;LANGUAGE;UNIT
10.000;Net;ENG;KM

$TSYS:CODE;NAME;TYPE;PCU
B;Bus;PuT;1.000
C;Car;PrT;1.000
HGV;Lorry;PrT;2.000

$NODE:NO;NAME;XCOORD;YCOORD
1;"Port; north";0.0;0.0
2;;3000.0;0.0
3;;1500.0;900.0

$ZONE:NO;XCOORD;YCOORD
1;3100.0;0.0
2;-100.0;0.0

$LINK:NO;FROMNODENO;TONODENO;TYPENO;TSYSSET;LENGTH;NUMLANES;CAPPRT;V0PRT
1;1;2;10;B,C;3.000km;2;2000;60km/h
1;2;1;10;;3.000km;0;0;0km/h
2;1;3;20;C,HGV;2500m;1;900;50km/h
2;3;1;20;B;2.500km;1;900;50km/h
3;3;2;20;C,HGV;2.500km;1;900;50km/h

$LINKPOLY:FROMNODENO;TONODENO;INDEX;XCOORD;YCOORD
3;1;1;100.0;500.0

$CONNECTOR:ZONENO;NODENO;DIRECTION;TSYSSET;LENGTH;T0_TSYS(C);T0_TSYS(HGV)
2;1;O;C,HGV;0.100km;1min 30s;1min 30s
1;2;D;C,HGV;0.100km;30s;30s
"""
GERMAN = {
    "$TSYS:": "$VSYS:", "$NODE:NO": "$KNOTEN:NR", "$ZONE:NO": "$BEZIRK:NR", "$LINK:NO": "$STRECKE:NR",
    "$LINKPOLY": "$STRECKENPOLY", "$CONNECTOR:ZONENO;NODENO;DIRECTION": "$ANBINDUNG:BEZNR;KNOTNR;RICHTUNG",
    "FROMNODENO": "VONKNOTNR", "TONODENO": "NACHKNOTNR", "TYPENO": "TYPNR", "TSYSSET": "VSYSSET",
    "LENGTH": "LAENGE", "NUMLANES": "ANZFAHRSTREIFEN", "CAPPRT": "KAPIV", "V0PRT": "V0IV", "COORD": "KOORD",
    "T0_TSYS": "T0-VSYS", "TYPE;PCU": "TYP;PKWE", "PrT": "IV", "Lorry": "Lkw",
    ";O;": ";Q;", ";D;": ";Z;", ".": ",",
}  # fmt: skip
VISUM_TRIPS = '$O;D3\n* From  To\n7.00 8.00\n* Factor\n0.50\n2 1 20.000\n$NAMES\n1 "Port"\n'


def emme_folder(folder):
    return [write(folder / name, text) for name, text in EMME.items()]


def in_german(text):
    for english, german in GERMAN.items():
        text = text.replace(english, german)
    return text


def ends(links):
    return [f"{tail}-{head}" for tail, head in zip(links.tail.tolist(), links.head.tolist(), strict=True)]


@pytest.mark.parametrize("packaged", [False, True])
def test_an_emme_network_with_its_modes_attributes_and_shapes(tmp_path, packaged):
    path = emme_folder(tmp_path)[0]
    if packaged:
        path = zipped(
            tmp_path / "model.nwp",
            {"base.211" if "base" in name else name: text for name, text in EMME.items()},
        )
    links = read_network(
        path, LinkOptions({"car": "car", "heavy": "truck"}, uses={"car": ("c",), "heavy": ("T",)})
    )
    assert ends(links) == ["1-10", "10-2", "2-10", "10-11", "11-2"]
    assert links.numbers["lanes"].tolist() == [2, 1, 1, 1, 3]
    assert links.extras["@capacity"].tolist() == [12, 11, 13, 14, 15]
    assert "capacity" not in links.numbers
    assert links.bans["heavy"].tolist() == [False, True, True, False, False]
    assert links.centroids == ("1", "2")
    assert links.shapes[2].tolist() == [[2, 0], [1.5, -1], [1, 0]]


def test_emme_modes_and_units_are_guesses_until_stated(tmp_path):
    network, *_, trips = emme_folder(tmp_path)
    heavy = {"kind": "truck", "demand": {"file": trips}}
    document = {"network": {"file": network, **EMME_FIELDS, "ignore": ["@*"]}, "classes": {"heavy": heavy}}
    run = trucklane.solve(trucklane.load(document))
    assert run.totals["heavy"].vehicle_distance == pytest.approx(500)
    assert ["taken for miles" in run.warnings[0], "`classes.heavy.uses: [T]`" in run.warnings[1]] == [
        True,
        True,
    ]
    settled = trucklane.load(document, ["units.length=km", "classes.heavy.uses=[T]"])
    assert settled.warnings == ()


def test_another_scenarios_attributes_are_not_taken(tmp_path):
    path = emme_folder(tmp_path)[0]
    other = write(tmp_path / "base_network_2.txt", EMME[path.name])
    assert "@capacity" not in read_network(other, CLASSES).extras
    write(tmp_path / "extra_links_2.txt", EMME["extra_links_1.txt"].replace("10 2 11 9\n", ""))
    links = read_network(other, CLASSES)
    assert links.extras["@capacity"].tolist() == [12, 5, 13, 14, 15]
    assert "no row for 1 link" in notes_of(links, "warning")
    assert read_network(path, CLASSES).extras["@capacity"][1] == 11


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("m 7 8 lanes=2", "which this file does not add"),
        ("a 1 10 1 c 1 1 1", "added again, after line 9"),
        ("a 1 2 1", "incomplete"),
        ("a 1 2 x c 1 1 1", "'x'"),
    ],
)
def test_a_faulty_emme_record_is_named_with_its_line(tmp_path, record, words):
    message = refusal(
        read_network, write(tmp_path / "a.211", f"{EMME['base_network_1.txt']}{record}\n"), CLASSES
    )
    assert "a.211:17:" in message and words in message


def test_emme_matrices(tmp_path):
    text = "t matrices\na matrix=ms01 s 3\na matrix=mf01 auto 0 demand\n 1 2: 100 3: 50\n 2 1: 80 3: 20\n"
    path = write(tmp_path / "auto.311", text)
    assert trips_in(path) == {("1", "2"): 100, ("1", "3"): 50, ("2", "1"): 80, ("2", "3"): 20}
    write(path, text + "a matrix=mf2 name=trk default=0 descr=x\n 1 2 .5\n 2,1,3\nm matrix=mf02\n 2 1:4\n")
    assert "mf01 and mf2" in refusal(trips_in, path)
    for name in ("mf02", "TRK"):
        assert trips_in(path, DemandOptions(matrix=name)) == {("1", "2"): 0.5, ("2", "1"): 4}
    for change, words in (
        ("auto 7", "every pair"),
        ("auto 0\n all all: 1\nc", ":4:"),
        ("auto 0\n 1 2: -1\n 5 6\nc", ":5:"),
    ):
        assert words in refusal(trips_in, write(path, text.replace("auto 0", change)))


def test_an_emme_matrix_in_binary_form(tmp_path):
    content = struct.pack("<6I4i4f", 0xC4D4F1B2, 1, 1, 2, 2, 2, 10, 30, 10, 30, 0, 1.5, 7, 0)
    assert trips_in(write(tmp_path / "od.mtx", content)) == {("10", "30"): 1.5, ("30", "10"): 7}
    assert "cut off" in refusal(trips_in, write(tmp_path / "od.mtx", content[:-1]))


@pytest.mark.parametrize("form", [str, in_german, lambda text: text.replace(";", "\t")])
def test_a_visum_network_routes_each_class_from_zone_to_zone(tmp_path, form):
    network, trips = write(tmp_path / "model.net", form(VISUM)), write(tmp_path / "od.mtx", VISUM_TRIPS)
    classes = {
        name: {"uses": [code], "demand": {"file": trips}} for name, code in (("car", "C"), ("truck", "HGV"))
    }
    run = trucklane.solve(
        trucklane.load({"network": {"file": network}, "classes": classes, "bpr": {"alpha": 0}})
    )
    assert [key[1:] for key in run.scenario.problem.network.link_keys] == [
        ("1", "2"),
        ("1", "3"),
        ("3", "2"),
        ("Z2", "1"),
        ("2", "Z1"),
    ]
    assert run.scenario.units.length == "km"
    assert [[one.trips, round(one.mean_trip_time, 9)] for one in run.totals.values()] == [[10, 5], [10, 8]]
    assert run.scenario.problem.network.links.shapes[1].tolist() == [[0, 0], [100, 500], [1500, 900]]
    assert run.warnings == ()


@pytest.mark.parametrize("turn", ["1;3;2;C,HGV;30s\n", ""])
def test_visum_turns_pass_over_closed_directions_and_follow_the_guessed_modes(tmp_path, turn):
    turns = f"$TURN:FROMNODENO;VIANODENO;TONODENO;TSYSSET;T0PRT\n{turn}2;1;2;;0s\n3;1;2;B;0s\n"
    path = write(tmp_path / "a.net", VISUM + turns)
    classes = {name: {"demand": {"trips": [[2, 1, 10]]}} for name in ("car", "truck")}
    scenario = trucklane.load({"network": {"file": path, "turns": {"file": path}}, "classes": classes})
    assert trucklane.solve(scenario).totals["truck"].mean_trip_time == pytest.approx(8.5 if turn else 8)
    assert "TURN" not in " ".join(scenario.warnings)


def test_visum_says_what_it_leaves_open(tmp_path):
    turns = "$TURN:FROMNODENO;VIANODENO;TONODENO;TSYSSET\n1;3;2;\n"
    warnings = notes_of(
        read_network(write(tmp_path / "a.net", VISUM.replace("2.000", "2.5") + turns), CLASSES), "warning"
    )
    assert "as 2.5 cars" in warnings
    assert all(words in warnings for words in ("delay functions", "'TURN' is not used", "truck.uses: [HGV]"))
    message = refusal(read_network, write(tmp_path / "a.net", VISUM.replace("2500m", "2500yd")), CLASSES)
    assert "a.net:23:" in message and "2500yd" in message


def test_visum_in_miles(tmp_path):
    text = VISUM.replace(";KM", ";MI").replace("3.000km;2;2000;60km/h", "3mi;2;2000;60")
    links = read_network(write(tmp_path / "a.net", text), CLASSES)
    assert (links.units.length, links.units.speed) == ("mi", "mph")
    assert links.numbers["length"][:2] == pytest.approx([3, 2.5 / 1.609344])
    assert links.numbers["speed"][:2] == pytest.approx([60, 50 / 1.609344])


@pytest.mark.parametrize(
    "text",
    ["$VMR\n* Mode\n4\n0 24\n1\n3\n5 7 9\n* 5\n0 2\n0\n1 0 0\n0 0 0\n", "$ON;D3\n5 7 2\n7 5 1\n9 9 0\n"],
)
def test_visum_matrices(tmp_path, text):
    path = write(tmp_path / "od.fma", text)
    assert trips_in(path) == {("5", "7"): 2, ("7", "5"): 1}
    assert read_demand(path).zones == ("5", "7", "9")
    assert refusal(trips_in, write(path, text[:-3]))


@pytest.mark.parametrize("program", ["emme", "visum"])
def test_init_writes_a_scenario_that_runs(tmp_path, program):
    files = [write(tmp_path / "a.net", VISUM), write(tmp_path / "cars.mtx", VISUM_TRIPS)]
    network, *_, trips = emme_folder(tmp_path) if program == "emme" else files
    assert "CHECK" in cli("init", tmp_path / "study", "--network", network, "--demand", trips).text
    run = trucklane.solve(trucklane.load(tmp_path / "study" / "base.yaml"))
    assert run.totals["car"].trips == {"emme": 100, "visum": 10}[program]


@pytest.mark.parametrize("program", ["emme", "visum"])
def test_damaged_files_end_in_a_refusal_or_in_finite_results(tmp_path, program):
    emme = program == "emme"
    paths = (
        emme_folder(tmp_path)
        if emme
        else [write(tmp_path / "a.net", VISUM), write(tmp_path / "a.mtx", VISUM_TRIPS)]
    )
    outcomes = set()
    for seed in range(2 * ROUNDS):
        generator = random.Random(seed)
        path = generator.choice([paths[0], *paths])
        original = path.read_bytes()
        path.write_bytes(damaged(original, generator))
        outcomes.add(solves(paths[0], paths[-1], **(EMME_FIELDS if emme else {})))
        path.write_bytes(original)
    assert outcomes == {True, False}


def test_vancouver_and_roanoke_run_as_they_are(tmp_path, data):
    folder = data / "agency" / "vancouver"
    demand = {"file": folder / "2017CrossBorderv1.txt.gz", "matrix": "mf8011"}
    network = {
        "file": folder / "base_network_1700.txt.gz",
        "formulas": {"capacity": "900 * max(lanes, 1)", "speed": "50"},
    }
    run = trucklane.solve(
        trucklane.load({"network": network, "classes": {"truck": {"uses": ["t"], "demand": demand}}})
    )
    # Links for walking, rail and ferries alone are left out.
    assert (len(run.scenario.problem.network.links), run.scenario.problem.network.nodes.centroid.sum()) == (
        20_299,
        1741,
    )
    assert run.converged and run.totals["truck"].trips > 100

    folder = data / "agency" / "roanoke"
    capacities = write(tmp_path / "c.csv", [["FACTYPE", "CAP"], *([kind, 9000] for kind in range(16))])
    network = {
        "file": folder / "links_shape.shp",
        "nodes": folder / "nodes_from_cube.dbf",
        "centroids": "zones",
    }
    network |= {"lookups": [{"file": capacities, "by": ["FACTYPE"]}]}
    network |= {"formulas": {"capacity": "CAP * max(lanes, 1)", "speed": "max(POST_SPD, 25)"}}
    classes = {"car": {"demand": {"file": folder / "daily" / "seed.csv.gz"}}}
    run = trucklane.solve(trucklane.load({"network": network, "classes": classes}))
    assert run.converged and len(run.scenario.problem.network.links) == 8863
    assert np.isfinite(run.scenario.problem.network.nodes.x).all()
