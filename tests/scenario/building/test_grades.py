"""Where grades come from, which way they point, and the climbs that they form."""

import json

import numpy as np
import pytest

import trucklane
from tests.helpers import write_yaml
from tests.scenario.support import only_mistake
from trucklane.scenario import load_scenario
from trucklane.scenario.building import builder
from trucklane.scenario.building.climbs import find_climbs
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import link_time
from trucklane.scenario.yaml.located import locate
from trucklane.study.selection.plan_file import read_plan_file

ROAD = {"lanes": 2, "capacity": 4700, "length": 1, "speed": 65}
HILL_LOSS = 3.0670 - 2 / 65 * 60  # minutes, on 2 miles of 5%


def link(tail, head, grade=None, **fields):
    return {"from": tail, "to": head, **ROAD, "grade": grade, **fields}


def document(network, *improvements, body="tractor-trailer"):
    network = {"links": network} if isinstance(network, list) else network
    trucks = {"demand": {"trips": [["A", "B", 100]]}} | ({"body": body} if body else {})
    return {"network": network, "classes": {"truck": trucks}, "improvements": list(improvements)}


def grades(*arguments, **keys):
    network = load_scenario(document(*arguments, **keys)).problem.network
    by_link = dict(zip(network.arcs.link.tolist(), network.arcs.numbers["grade"].tolist(), strict=True))
    return {tail + head: by_link[at] for at, (_, tail, head) in enumerate(network.link_keys)}


def codes(*arguments, **keys):
    notes = load_scenario(document(*arguments, **keys)).notes
    return [note.code for note in notes if note.kind == "warning" and note.code != "dead-ends"]


def table(folder, header, *rows, name="links.csv", **keys):
    lines = [f"{header},capacity,length,speed", *(f"{row},4700,1,65" for row in rows)]
    (folder / name).write_text("\n".join(lines), encoding="utf-8")
    return {"file": str(folder / name), **keys}


@pytest.fixture
def climbed(monkeypatch):
    """Gives a scenario's climbs, each as its nodes, and the minutes lost by link and lane group."""

    def climbs_of(*arguments, **keys):
        tables, arc_table = [], builder.arc_table
        with monkeypatch.context() as patch:
            patch.setattr(builder, "arc_table", lambda *given: tables.append(arc_table(*given)) or tables[-1])
            nodes = load_scenario(document(*arguments, **keys)).problem.network.nodes
        arcs = tables[-1]
        climbs, ends = find_climbs(arcs, Findings(), nodes), arcs.roads.layout.keys
        loss = climbs.loss("tractor-trailer", link_time(arcs.numbers, arcs.roads.units))
        rows = [ends(np.array(links)) for links in climbs.links]
        names = zip(ends(arcs.link), arcs.groups, strict=True)
        lost = {(key[1] + key[2], group): at for (key, group), at in zip(names, loss, strict=True)}
        return {row[0][1] + "".join(key[2] for key in row) for row in rows}, lost

    return climbs_of


def test_cutting_a_climb_changes_nothing(climbed):
    _, whole = climbed([link("A", "B", 5, length=2)])
    assert whole["AB", "existing"] == pytest.approx(HILL_LOSS, abs=5e-5)
    cuts = [("A", "M", 0.1), ("N", "O", 0), ("O", "B", 1.5), ("M", "N", 0.4)]
    links = [link(tail, head, 5 if miles else 0, length=miles, two_way=True) for tail, head, miles in cuts]
    for centroids in ([], ["A", "B"]):
        _, lost = climbed({"links": links, "centroids": centroids})
        for tail, head, miles in cuts:
            assert lost[tail + head, "existing"] == pytest.approx(whole["AB", "existing"] * miles / 2)
            assert lost[head + tail, "existing"] == 0


def test_a_level_link_ends_a_climb(climbed):
    rows, lost = climbed([link("A", "M", 3), link("M", "N", 0), link("N", "B", 3)])
    assert rows == {"AM", "NB"}
    assert lost["AM", "existing"] == lost["NB", "existing"] == pytest.approx(1.0542 - 60 / 65, abs=5e-5)


def test_a_climb_keeps_to_its_road_past_ramps_and_connectors(climbed):
    ramp = {"capacity": 1500, "speed": 40}
    links = [link("R", "M", 5, **ramp), link("Z", "M", 5), link("M", "Z", 5), link("N", "S", 5, **ramp)]
    links += [link("A", "M", 5), link("M", "N", 4), link("N", "B", 0)]
    assert climbed({"links": links, "centroids": ["Z"]})[0] == {"AMN", "RM", "NS", "ZM", "MZ"}


def test_a_climb_goes_straight_over_a_crossroads(climbed):
    places = {"A": (0, -1), "B": (0, 1), "W": (-1, 0), "E": (1, 0), "M": (0, 0)}
    links = [
        link(*ends, two_way=True) for ends in (("A", "M", 3), ("M", "B", 6), ("W", "M", 6), ("M", "E", 3))
    ]
    nodes = [{"id": name, "x": 1000 * x, "y": 1000 * y} for name, (x, y) in places.items()]
    assert climbed({"links": links, "nodes": nodes})[0] == {"AMB", "WME"}


def test_a_ring_that_always_rises_is_one_climb(climbed):
    assert climbed([link("A", "B", 2), link("B", "C", 2), link("C", "A", 2)])[0] == {"ABCA"}


def test_a_lane_on_part_of_a_climb_has_its_share_of_the_loss(climbed):
    links = [link("A", "M", 5), link("M", "B", 5)]
    _, lost = climbed(links, {"links": ["M-B"], "option": 3})
    assert list(lost.values()) == pytest.approx([HILL_LOSS / 2] * 3, abs=5e-5)
    _, lost = climbed(links, {"links": "all", "option": 2, "lane": {"speed": 30}})
    assert (lost["MB", "truck-lane"], lost["MB", "existing"]) == pytest.approx((0, HILL_LOSS / 2), abs=5e-5)


@pytest.mark.parametrize("header", ["grade", "GRADE", "Grade (%)", "slope", "grade_pct", "incline"])
def test_the_way_back_has_the_opposite_grade(tmp_path, header):
    network = table(tmp_path, f"from,to,two_way,{header}", "A,B,1,4%", "B,C,0,-2")
    assert grades(network) == {"AB": 4, "BA": -4, "BC": -2}
    assert codes(network) == []


@pytest.mark.parametrize(
    ("header", "cells", "keys"),
    [
        ("grade", ("4", "2"), {}),
        ("rise", ("4", "2"), {"columns": {"grade": "rise"}}),
        ("AB_GRADE,BA_GRADE", ("4,-4", ",-2"), {}),
        ("AB_GRADE,BA_GRADE", ("4,", "2,-2"), {}),
        ("grade", ("0.04", "0.02"), {"formulas": {"grade": "100 * grade"}}),
        ("slope", ("0.04", "0.02"), {"formulas": {"grade": "100 * slope"}}),
        ("rise", ("2", "1"), {"formulas": {"twice": "2 * rise", "grade": "twice"}}),
        ("AB_UP,BA_UP", ("2,-2", "1,-1"), {"formulas": {"twice": "2 * UP", "grade": "twice"}}),
        ("type", ("p", "q"), {"link_types": {"p": {"grade": 4}, "q": {"grade": 2}}}),
    ],
)
def test_a_table_with_a_row_for_each_road(tmp_path, header, cells, keys):
    rows = f"A,B,0,{cells[0]}", f"B,C,-1,{cells[1]}"
    network = table(tmp_path, f"from,to,dir,{header}", *rows, direction="dir", **keys)
    assert grades(network) == {"AB": 4, "BA": -4, "CB": -2}


@pytest.mark.parametrize(
    ("by", "text", "expected"),
    [
        ("id", "id,grade\n7,4", {"AB": 4, "BA": -4}),
        (["from", "to"], "from,to,grade\nB,A,4", {"AB": -4, "BA": 4}),
    ],
)
def test_a_lookup_gives_the_grade_of_a_road_or_of_a_direction(tmp_path, by, text, expected):
    (tmp_path / "grades.csv").write_text(text, encoding="utf-8")
    lookups = [{"file": str(tmp_path / "grades.csv"), "by": by}]
    assert grades(table(tmp_path, "id,from,to", "7,A,B", direction="both", lookups=lookups)) == expected


def test_set_and_where_go_by_direction():
    links = [link("A", "B", two_way=True, id="hill")]
    assert grades(links, {"links": ["hill"], "set": {"grade": 4}}) == {"AB": 4, "BA": -4}
    uphill = {"path": ["B", "A"], "set": {"grade": 4}}
    assert grades(links, uphill) == {"AB": -4, "BA": 4}
    scenario = load_scenario(document(links, uphill, {"where": {"grade": {"min": 3}}, "option": 3}))
    assert scenario.improvements[-1].links == (("hill", "B", "A"),)
    assert codes(links, {**uphill, "both_directions": True}) == ["rises-both-ways"]


def test_grades_from_the_heights_of_nodes():
    nodes = [{"id": name, "x": 0, "y": z, "z": z} for name, z in {"A": 0, "B": 264, "C": 0, "Z": 900}.items()]
    links = [link("A", "B", two_way=True), link("B", "C", 1), link("Z", "A")]
    network = {"links": links, "nodes": nodes, "centroids": ["Z"], "height_unit": "ft"}
    expected = {"AB": 5, "BA": -5, "BC": 1, "ZA": np.nan, "CB": 2.5}
    assert grades(network, {"add_link": link("C", "B", length=2)}) == pytest.approx(expected, nan_ok=True)
    assert grades(network | {"links": [link("A", "B", 0)], "centroids": []}) == {"AB": 5}
    assert codes({"links": links[:1], "nodes": nodes}) == ["no-grade"]
    assert codes({"links": links[:1], "nodes": nodes, "ignore": ["heights"]}) == []


HILL = {
    "nodes": [{"id": "A", "x": 0, "y": 0, "z": 0}, {"id": "B", "x": 1, "y": 0, "z": 264}],
    "height_unit": "ft",
}


def test_heights_that_give_no_grade_are_warned_of():
    assert codes(HILL | {"links": [link("A", "B")]}) == []
    assert codes(HILL | {"links": [link("A", "B", 2)]}) == ["no-effect"]
    assert codes(HILL | {"links": [link("A", "B", 2)]}, {"add_link": link("B", "A")}) == []


def test_a_formula_on_grades_from_heights_gets_advice_that_works():
    network = HILL | {"links": [{"from": "A", "to": "B", **ROAD}]}
    assert "network.edits" in only_mistake(document(network | {"formulas": {"toll": "grade"}})).fix
    edit = {"where": {"grade": {"min": 3}}, "set": {"capacity": 4000}}
    arcs = load_scenario(document(network | {"edits": [edit]})).problem.network.arcs
    assert arcs.capacity.tolist() == [4000]


def test_faulty_heights_matter_only_where_they_are_used(tmp_path):
    nodes = tmp_path / "nodes.csv"
    network = {"links": [link("A", "B"), link("B", "C")], "nodes": str(nodes)}
    nodes.write_text("id,x,y,elevation\nA,0,0,0\nB,1,0,(12)\nC,2,0,9", encoding="utf-8")
    assert codes(network, body=None) == []
    assert only_mistake(document(network | {"height_unit": "m"})).line == 3
    nodes.write_text("id,x,y,elevation\nA,0,0,0\nB,1,0,12\nC,2,0,", encoding="utf-8")
    assert codes(network | {"height_unit": "m"}) == ["no-grade"]


@pytest.mark.parametrize("form", ["wkt", "geojson", "gpkg", "points"])
def test_grades_from_three_dimensional_shapes(tmp_path, form):
    """The second line is drawn from its link's head."""
    points = {"A": [0, 0, 100], "B": [1, 0, 364], "C": [2, 0, 258.4], "D": [1, 1, 364]}
    rows = [
        (link("A", "B", two_way=True), "AB"),
        (link("B", "C", two_way=False), "CB"),
        (link("B", "D", two_way=False), "BD"),
    ]
    features = [
        (row, "LineString", [points[end][: 2 if form == "points" else 3] for end in ends])
        for row, ends in rows
    ]
    features += [({"id": name}, "Point", point) for name, point in points.items() if form == "points"]
    collection = [
        {"type": "Feature", "properties": row, "geometry": {"type": kind, "coordinates": at}}
        for row, kind, at in features
    ]
    path = tmp_path / "roads.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": collection}), encoding="utf-8")
    network = {"file": str(path)}
    if form == "gpkg":
        from pyogrio import raw

        about, _, shapes, columns = raw.read(path)
        network = {"file": str(tmp_path / "roads.gpkg")}
        raw.write(
            network["file"], shapes, columns, about["fields"], geometry_type="LineString Z", crs="EPSG:4326"
        )
    elif form == "wkt":
        lines = [",".join("{} {} {}".format(*point) for point in line) for _, _, line in features]
        cells = (
            f'{row["from"]},{row["to"]},{row["two_way"]},"LINESTRING Z ({line})"'
            for (row, _), line in zip(rows, lines, strict=True)
        )
        network = table(tmp_path, "from,to,two_way,wkt", *cells)
    network["height_unit"] = "ft"
    assert grades(network) == pytest.approx({"AB": 5, "BA": -5, "BC": -2, "BD": 0})
    shapes = load_scenario(document(network)).problem.network.links.shapes
    assert {shape.shape[1] for shape in shapes.values()} == {2}


def test_a_gmns_grade_follows_the_direction_of_travel(tmp_path):
    (tmp_path / "node.csv").write_text("node_id,x_coord,y_coord\nA,0,0\nB,1,0\nC,2,0", encoding="utf-8")
    header = "link_id,from_node_id,to_node_id,dir_flag,lanes,grade"
    table(tmp_path, header, "1,A,B,0,1,4", "2,B,C,-1,1,2", name="link.csv")
    assert grades({"file": str(tmp_path)}) == {"AB": 4, "BA": -4, "CB": -2}


@pytest.mark.parametrize("grade", [4, -4])
def test_without_a_body_picking_by_grade_says_that_it_picks_both_ways(grade):
    lane = {"where": {"grade": grade}, "option": 1}
    assert codes([link("A", "B", grade, two_way=True)], lane, body=None) == ["rises-both-ways"]
    assert codes([link("A", "B", grade, two_way=True)], body=None) == []
    assert codes([link("A", "B", grade), link("B", "A", -grade)], lane, body=None) == []


@pytest.mark.parametrize("written", [4, -4])
@pytest.mark.parametrize("way", ["column", "type", "direction"])
@pytest.mark.parametrize("column", ["grade", "rise"])
def test_a_formula_reads_the_grade_of_each_direction(tmp_path, written, way, column):
    header, cell, keys = {
        "column": ("two_way", 1, {}),
        "type": ("type", "road", {"link_types": {"road": {"two_way": True}}}),
        "direction": ("dir", 0, {"direction": "dir"}),
    }[way]
    formulas = {"grade": "rise"} if column == "rise" else {}
    formulas |= {"steep": "grade > 3", "capacity": "capacity - 700 * steep"}
    network = table(
        tmp_path, f"from,to,{header},{column}", f"A,B,{cell},{written}", formulas=formulas, **keys
    )
    arcs = load_scenario(document(network)).problem.network.arcs
    assert dict(zip(arcs.numbers["grade"], arcs.capacity, strict=True)) == {4: 4000, -4: 4700}


@pytest.mark.parametrize(("column", "keys"), [("slope", {}), ("RISE", {"columns": {"grade": "RISE"}})])
def test_the_column_that_a_grade_is_read_from_is_said_to_have_no_direction(tmp_path, column, keys):
    network = table(tmp_path, f"from,to,two_way,{column}", "A,B,1,4", **keys)
    lane = {"option": 1, "lane_capacity": 2000}
    assert codes(network, lane | {"where": {column: {"min": 3}}}) == ["rises-both-ways"]
    assert codes(network | {"formulas": {"toll": f"0 * {column}"}}) == ["rises-both-ways"]
    assert codes(network, lane | {"where": {"grade": {"min": 3}}}) == []
    assert codes(network | {"formulas": {"grade": f"2 * {column}"}}) == []


@pytest.mark.parametrize("body", [None, "single-unit"])
@pytest.mark.parametrize("screened", [False, True])
def test_a_plan_that_picks_by_grade_without_a_body_is_warned(tmp_path, body, screened):
    picked = {"where": {"grade": {"min": 3}}, "options": [2], "cost_per_lane_length": 1}
    plan = {
        "scenario": "base.yaml",
        "budget": 9,
        "candidates": picked | {"screen": 1} if screened else [picked],
    }
    base = document([link("A", "B", 4, two_way=True)], body=body)
    write_yaml(tmp_path / "base.yaml", base)
    diagnostics = read_plan_file(write_yaml(tmp_path / "plan.yaml", plan), locate(plan)).diagnostics
    assert ("rises-both-ways" in [diagnostic.code for diagnostic in diagnostics]) == (body is None)


def test_a_grade_on_a_road_of_length_zero_is_said_to_do_nothing():
    assert "no-length" in codes([link("A", "B", 4, length=0, speed=None, free_flow_time=2)])


def test_without_a_body_a_grade_is_the_users_own_column(tmp_path):
    formulas = {"truck_pce": "3 if GRADE > 3 else 2"}
    network = table(tmp_path, "from,to,two_way,GRADE,slope", "A,B,1,4,steep", formulas=formulas)
    widened = {"where": {"GRADE": {"min": 3}}, "option": 1}
    scenario = load_scenario(document(network, widened | {"lane_capacity": 2000}, body=None))
    assert scenario.problem.classes[0].pce.tolist() == [3, 3]
    assert len(scenario.improvements[0].links) == 2
    assert not scenario.problem.network.arcs.numbers
    assert codes(network, body=None) == ["rises-both-ways"]
    assert codes(network | {"ignore": ["grade"]}, body=None) == []
    assert codes([link("A", "B", "steep", grades=1)], body=None) == []
    assert codes(network) == ["grade-counted-twice"]
    assert codes([link("A", "B")], {"links": "all", "set": {"grade": 3}}, body=None) == ["no-effect"]


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ([link("A", "B")], []),
        ([link("A", "B", max_slope=4)], ["no-grade"]),
        ([link("A", "B", 0.05)], ["grade-as-fraction"]),
        ([link("A", "B", 50)], ["grade-too-steep"]),
        ([link("A", "B", 4), link("B", "A", 4)], ["rises-both-ways"]),
        ([link("A", "B", 4, truck_free_flow_time=1.5)], ["grade-counted-twice"]),
        ([link("A", "B", 4, truck_pce=2.5), link("B", "C", 0, truck_pce=2.5)], []),
    ],
)
def test_doubtful_grades_are_told(links, expected):
    assert sorted(set(codes(links))) == expected


def test_a_grade_that_is_none_is_refused(tmp_path):
    assert "'steep' in 'grade' is not a number" in str(only_mistake(document([link("A", "B", "steep")])))
    assert only_mistake(document(table(tmp_path, "from,to,grade", "A,B,500"))).line == 2


@pytest.mark.parametrize(("drawn", "warned"), [([2, 5], True), ([-5, -2], True), ([3, 5], False)])
def test_draws_of_a_grade_that_move_a_project_are_warned_of(drawn, warned):
    links = [link("A", "B", 4 * int(np.sign(drawn[0])), two_way=True), link("B", "C", 6)]
    base = document(links) | {"uncertainty": {"network.links.0.grade": drawn}}
    lane = base | {"improvements": [{"where": {"grade": {"min": 3}}, "option": 1}]}
    warnings = trucklane.compare(base, lane, samples=2, workers=1).robustness.warnings
    assert any("some draws build on other links" in text for text in warnings) == warned
