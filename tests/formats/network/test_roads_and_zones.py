import numpy as np
import pytest

from tests.formats.case_support import capacities, flows, load, warned
from tests.formats.samples import refusal, write_geojson


@pytest.mark.parametrize(
    "pair", ["AB_Cap,BA_Cap", "ABCAP,BACAP", "cap_ab,cap_ba", "Cap AB (veh/h),Cap BA (veh/h)"]
)
def test_pairs_of_columns_go_by_direction(tmp_path, pair):
    links = f"A,B,Dir,time,{pair}\n1,2,0,5,900,800\n3,2,-1,5,,700\n3,1,1,5,600,n/a\n"
    scenario = load(tmp_path, links, direction="dir")
    assert capacities(scenario) == {"1-2": 900, "2-1": 800, "2-3": 700, "3-1": 600}
    assert scenario.warnings == ()


def test_a_pair_keeps_its_own_names_and_one_side_for_both_is_warned_of(tmp_path):
    links = "A,B,time,AB_Cap,BA_Cap\n1,2,5,900,800\n"
    both = load(tmp_path, links, direction="both", formulas={"capacity": "AB_Cap + BA_Cap"})
    assert capacities(both) == {"1-2": 1700, "2-1": 1700}
    assert "{capacity: Cap}" in warned(
        load(tmp_path, links, direction="both", columns={"capacity": "AB_Cap"})
    )


def test_a_roads_own_value_stands_where_a_direction_has_none(tmp_path):
    links = "A,B,Dir,time,cap,AB_cap,BA_cap,type\n1,2,0,5,900,,800,x\n"
    scenario = load(tmp_path, links, direction="Dir", link_types={"x": {"two_way": True}})
    assert scenario.problem.network.arcs.capacity.tolist() == [900, 800]


def test_shapes_follow_the_direction(tmp_path):
    line = [[0, 0], [4, 1], [9, 0]]
    write_geojson(
        tmp_path / "r.geojson", [({"A": 1, "B": 2, "Dir": 0, "cap": 9, "time": 1}, "LineString", line)]
    )
    text = 'A,B,Dir,cap,time,geometry\n1,2,0,9,1,"LINESTRING (0 0, 4 1, 9 0)"\n'
    for file in ("r.geojson", "links.csv"):
        shapes = load(tmp_path, text, file=file, direction="Dir").problem.network.links.shapes
        assert [shapes[link].tolist() for link in (0, 1)] == [line, line[::-1]]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [("Dir", "2", "links.csv:2: 'Dir' is '2'"), ("Dir", "", "is blank"), ("two_way", "1", "wrong way round")],
)
def test_a_direction_that_could_mean_two_things_is_refused(tmp_path, header, cell, words):
    links = f"A,B,{header},cap,time\n1,2,{cell},9,1\n"
    assert words in refusal(lambda: load(tmp_path, links, direction=header))


def test_other_codes_of_direction_go_through_a_formula(tmp_path):
    links = "A,B,Dir,cap,time\n1,2,2,900,1\n2,3,1,900,1\n3,1,1,900,1\n"
    assert "two_way: Dir == 2" in warned(load(tmp_path, links))
    scenario = load(tmp_path, links, formulas={"two_way": "Dir == 2"})
    assert list(capacities(scenario)) == ["1-2", "2-1", "2-3", "3-1"] and scenario.warnings == ()


def test_a_table_that_lists_both_directions_is_not_taken_for_roads(tmp_path):
    links = "A,B,DIR,cap,time\n1,2,0,900,1\n2,1,0,800,1\n"
    assert load(tmp_path, links).warnings == ()
    assert "doubles those roads" in warned(load(tmp_path, links, direction="DIR"))


CHAIN = "from,to,cap,time,two_way\n1,2,900,1,1\n2,3,900,1,1\n3,4,900,1,1\n4,5,900,1,1\n"
ZONES = {"file": "nodes.csv", "columns": {"zone": "TAZ"}}


def test_a_zone_of_several_nodes_is_entered_at_the_nearest_and_never_crossed(tmp_path):
    nodes = "id,x,y,TAZ\n1,0,0,7\n2,1,0,8\n3,2,0,0\n4,3,0,8\n5,4,0,9\n"
    trips = [(7, 8, 10), (9, 8, 20), (7, 9, 5), (8, 8, 3)]
    scenario = load(tmp_path, CHAIN, trips, files={"nodes.csv": nodes}, nodes=ZONES, centroids="zones")
    loaded = {link: flow for link, flow in flows(scenario).items() if flow}
    assert loaded == {"1-2": 15, "2-3": 5, "3-4": 5, "4-5": 5, "5-4": 20, "2-zone 8": 10, "4-zone 8": 20}
    assert scenario.problem.network.nodes.x[-1] == 2 and scenario.warnings == ()
    assert scenario.problem.classes[0].demand.intrazonal_trips == 3


def test_zones_need_no_coordinates_and_a_node_is_then_no_zone(tmp_path):
    files = {"nodes.csv": "node,TAZ\n1,4\n3,5\n"}
    scenario = load(tmp_path, CHAIN, [(4, 5, 10)], files=files, nodes=ZONES)
    assert (flows(scenario)["1-2"], flows(scenario)["4-5"], scenario.warnings) == (10, 0, ())
    assert "no zone '2'" in refusal(lambda: load(tmp_path, CHAIN, [(4, 2, 10)], nodes=ZONES))


def test_one_centroid_in_a_neighbouring_zone_is_still_its_zones_own(tmp_path):
    links = "from,to,cap,time,two_way\n" + "".join(f"{n},{n + 1},900,1,1\n" for n in range(1, 14))
    zones = {**{n: n for n in range(2, 13)}, 1: 2, 13: 1, 14: 1}
    files = {"nodes.csv": "id,TAZ\n" + "".join(f"{node},{zone}\n" for node, zone in zones.items())}
    scenario = load(tmp_path, links, [(1, 2, 10)], files=files, nodes=ZONES)
    assert flows(scenario)["1-2"] == 10 and "lies in another zone: 1." in warned(scenario)


def test_zones_numbered_like_one_of_their_nodes_load_there(tmp_path):
    files = {"nodes.csv": "id,x,y,TAZ\n1,0,0,1\n2,1,0,1\n3,2,0,1\n4,3,0,5\n5,4,0,5\n"}
    for nodes in (ZONES, "nodes.csv"):
        scenario = load(tmp_path, CHAIN, [(1, 5, 10)], files=files, nodes=nodes)
        assert sum(flows(scenario).values()) == 40 and scenario.warnings == ()


@pytest.mark.parametrize(
    ("cells", "uses", "allowed"),
    [
        (["ct", "c", "cT", ""], ["t"], [True, False, False, True]),
        (['"c,t"', "c", '"c,T"'], ["t"], [True, False, False]),
        (["CAR;HGV", "CAR", "LGV"], ["hgv", "lgv"], [True, False, True]),
        (["1", "12", "3"], [1, 3], [True, False, True]),
        (['"car, Heavy Truck"', "light truck"], ["heavy truck"], [True, False]),
    ],
)
def test_uses(tmp_path, cells, uses, allowed):
    links = "id,from,to,cap,time,modes\n" + "".join(f"{n},1,2,900,1,{cell}\n" for n, cell in enumerate(cells))
    scenario = load(tmp_path, links, classes={"truck": {"uses": uses}})
    assert scenario.problem.classes[0].allowed.tolist() == allowed and scenario.warnings == ()


def test_links_of_other_modes_need_no_capacity_and_a_wrong_use_is_named(tmp_path):
    links = "from,to,cap,time,modes\n1,2,900,1,c\n2,3,,,r\n2,1,900,1,c\n"
    assert list(capacities(load(tmp_path, links, classes={"car": {"uses": "c"}}))) == ["1-2", "2-1"]
    assert "No link has the use 'a'" in refusal(lambda: load(tmp_path, links, classes={"car": {"uses": "a"}}))
    assert "no column of modes" in refusal(lambda: load(tmp_path, classes={"car": {"uses": "c"}}))


def test_millionths_of_a_degree_are_degrees(tmp_path):
    files = {"nodes.csv": "ID,Longitude,Latitude\n1,-119922089,39112855\n2,-119925516,39118616\n"}
    nodes = load(
        tmp_path, "from,to,cap,time\n1,2,900,1\n", files=files, nodes="nodes.csv"
    ).problem.network.nodes
    assert nodes.geographic and np.allclose(nodes.x, [-119.922089, -119.925516])
