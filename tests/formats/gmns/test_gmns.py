import pytest

from tests.formats.samples import CLASSES, link_rows, notes_of, refusal, write
from trucklane.formats import FileOptions, LinkOptions, read_network
from trucklane.model import Units

NODES = "node_id,x_coord,y_coord\n1,0,0\n2,1000,0\n3,1000,1000\n"
SPECIFIED = (
    "link_id,from_node_id,to_node_id,directed,dir_flag,length,lanes,capacity,free_speed,toll,geometry\n"
    'a,1,2,true,-1,1.5,3,2000,80,NaN,"LINESTRING (1000 0, 500 9, 0 0)"\n'
    "b,2,3,FALSE,1,2,1,900,50,0.5,\n"
)


@pytest.fixture
def gmns(tmp_path):
    def read(link, options=CLASSES, node=NODES, **others):
        for name, text in {"link": link, "node": node, **others}.items():
            write(tmp_path / f"{name}.csv", text)
        return read_network(tmp_path, options)

    return read


def test_the_specification(gmns, tmp_path):
    options = LinkOptions(CLASSES.classes, period_hours=2)
    links = gmns(SPECIFIED, options, config="long_length,speed\nkilometer,kph\n", movement="mvmt_id\n1\n")
    shared = ("id", "from", "to", "length", "lanes", "capacity", "speed", "two_way")
    assert link_rows(links) == [
        dict(zip(shared, ("a", "1", "2", 1.5, 3, 12000, 80, 0), strict=True)),
        dict(zip(shared, ("b", "2", "3", 2, 1, 1800, 50, 1), strict=True), toll=0.5),
    ]
    assert links.units == Units("km", "min", "km/h")
    assert links.shapes[0].tolist() == [[0, 0], [500, 9], [1000, 0]]
    assert "movement.csv" in notes_of(links, "warning")
    assert {path.name for path in links.source.hashes} == {"link.csv", "node.csv", "config.csv"}


def test_link_csv_stands_for_its_folder_unless_the_format_says_otherwise(gmns, tmp_path):
    gmns(SPECIFIED.replace("NaN", ""))
    assert read_network(tmp_path / "link.csv", CLASSES).numbers["capacity"][0] == 6000
    assert read_network(tmp_path / "link.csv", CLASSES, FileOptions("csv")).numbers["capacity"][0] == 2000


def test_the_scenarios_units_win(gmns):
    links = gmns(SPECIFIED, LinkOptions(units={"length": "ft"}), config="long_length,speed\nfurlong,mph\n")
    assert links.units == Units("ft", "min", "mph") and links.numbers["length"].tolist() == [1.5, 2]
    assert "config.csv:2: The length unit 'furlong'" in refusal(gmns, SPECIFIED)


def test_speeds_in_metres_per_second_are_converted(gmns):
    links = gmns(SPECIFIED, config="long_length,speed\nmeter,m/s\n")
    assert links.units.speed == "km/h" and links.numbers["speed"] == pytest.approx([288, 180])


def test_shapes_may_come_from_geometry_csv(gmns):
    shapes = 'geometry_id,geometry\n9,"LINESTRING Z (0 0 5, 400 1 5, 1000 0 5)"\n'
    links = gmns("from_node_id,to_node_id,geometry_id\n1,2,9\n2,1,9\n", geometry=shapes)
    assert [links.shapes[row][:, 0].tolist() for row in (0, 1)] == [[0, 400, 1000], [1000, 400, 0]]


def test_dtalite(gmns):
    rows = "7,1,2,1,2,900,5000\n7,1,2,-1,2,900,\n8,2,3,0,1,900,\n9,3,1,2,1,900,\n"
    links = gmns("link_id,from_node_id,to_node_id,dir_flag,lanes,capacity,VDF_cap1\n" + rows)
    assert [
        (row["id"], row["from"], row["to"], row["two_way"], row["capacity"]) for row in link_rows(links)
    ] == [
        ("7", "1", "2", 0, 5000),
        ("7", "2", "1", 0, 1800),
        ("8", "2", "3", 1, 900),
        ("9", "3", "1", 1, 900),
    ]
    assert "link.csv:2: dir_flag is '3'" in refusal(gmns, "from_node_id,to_node_id,dir_flag\n1,2,3\n")


def test_path4gmns_times_are_minutes_whatever_the_scenarios_unit(gmns):
    text = "from_node_id,to_node_id,length,lanes,VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1\n"
    text += "1,2,6,3,30,4000,0.2,5\n"
    links = gmns(text, LinkOptions(units={"time": "h"}))
    values = {name: column[0] for name, column in links.numbers.items()}
    assert values == {
        "length": 6,
        "lanes": 3,
        "free_flow_time": 0.5,
        "capacity": 4000,
        "alpha": 0.2,
        "beta": 5,
    }
    assert links.units == Units("mi", "h", "mph")


def test_taplite(gmns):
    text = "from_node_id,to_node_id,length,vdf_length_mi,free_speed,vdf_fftt,vdf_alpha\n"
    text += "1,2,9654,6,96.56064,6,0.2\n"
    links = gmns(text, node="node_id,zone_id\n1,5.0\n2,\n")
    assert links.zones["5"] == "1" and links.numbers["length"][0] == 6 and links.units.length == "mi"
    metres_per_hour = {"mph": 1609.344, "km/h": 1000}[links.units.speed]
    assert links.numbers["speed"][0] * metres_per_hour == pytest.approx(96560.64)
    assert gmns(text.replace("vdf_length_mi", "other")).units == Units("m", "min", "km/h")


@pytest.mark.parametrize(("length", "units"), [(1150, Units("m", "min", "km/h")), (0.7, Units())])
def test_osm2gmns_is_metric_unless_the_coordinates_say_otherwise(gmns, length, units):
    nodes = "node_id,x_coord,y_coord\n1,-111.9,33.40\n2,-111.9,33.41\n"
    text = "osm_way_id,from_node_id,to_node_id,length,capacity,link_type_name,link_type\n"
    text += f"5,1,2,{length},,primary,3\n"
    links = gmns(text + "6,2,1,1,,tram,30\n", node=nodes)
    assert links.units == units and "tram" in notes_of(links, "left-out")
    assert [types.tolist() for types in (links.texts["type"], *links.other_types)] == [["primary"], ["3"]]


@pytest.mark.parametrize(
    ("uses", "groups", "cars_banned", "trucks_banned"),
    [
        (["auto", "all", ""], "", [0, 0, 0], [0, 0, 0]),
        (["auto", "auto;truck", "truck"], "", [0, 0, 1], [1, 0, 0]),
        (["sov;hov2", "hov2", "trk"], "", [0, 1, 1], [1, 1, 0]),
        (
            ["AUTO", "CAR, bike", "any"],
            'auto,"car, truck"\ncar,"sov, hov2"\nany,"auto, any"',
            [0, 0, 0],
            [0, 1, 0],
        ),
        (["auto", "bus", "all"], 'auto,"car, bus"', [0, 1, 0], [1, 1, 0]),
    ],
)
def test_allowed_uses(gmns, uses, groups, cars_banned, trucks_banned):
    text = "from_node_id,to_node_id,capacity,allowed_uses\n" + "".join(f'1,2,900,"{cell}"\n' for cell in uses)
    links = gmns(
        text, LinkOptions({"commuter": "car", "heavy": "truck"}), use_group=f"use_group,uses\n{groups}"
    )
    assert [list(links.bans.get(name, [0, 0, 0])) for name in ("commuter", "heavy")] == [
        cars_banned,
        trucks_banned,
    ]


def test_a_class_named_after_a_use_goes_by_that_use(gmns):
    text = "from_node_id,to_node_id,capacity,allowed_use\n"
    text += "1,2,900,sov;hov2\n1,2,900,hov2\n1,2,900,auto\n1,2,,walk\n"
    links = gmns(text, LinkOptions({"sov": "car", "hov2": "car"}))
    assert len(links) == 3 and "hov2" not in links.bans and links.bans["sov"].tolist() == [False, True, False]


def test_a_misspelt_use_that_closes_a_link_gets_a_warning(gmns):
    links = gmns("from_node_id,to_node_id,capacity,allowed_uses\n1,2,9,atuo\n1,2,9,closed\n1,2,9,car truck\n")
    assert "1 link with the allowed uses: atuo." in notes_of(links, "warning")


def test_a_metric_speed_implies_kilometres(gmns):
    assert gmns(SPECIFIED, config="dataset_name,speed\nx,km/h\n").units == Units("km", "min", "km/h")


def test_where_zones_load(gmns):
    text = "from_node_id,to_node_id\n1,2\n2,3\n3,4\n4,5\n5,6\n6,7\n"
    links = gmns(text, node="node_id,zone_id\n1,10\n2,3\n3,3\n4,40\n5,40\n")
    assert (links.zones["10"], links.zones["3"], links.zones["7"]) == ("1", "3", "7")
    assert "40" not in links.zones and links.spread_zones == {"40": ("4", "5")}
    typed = gmns(text, node="node_id,zone_id,node_type\n2,2,\n3,2,Centroid\n7,,centroid\n")
    assert typed.zones == {"2": "3", "7": "7"} and typed.centroids == ("3", "7")


def test_a_folder_without_links_is_refused(tmp_path):
    assert "no link.csv" in refusal(read_network, tmp_path, CLASSES)
