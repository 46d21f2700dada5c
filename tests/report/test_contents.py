from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import trucklane
from tests.comparisons import markdown, random_grid, two_routes
from tests.helpers import one_link
from trucklane.diagnostics import Diagnostic
from trucklane.model import StartsCheck
from trucklane.report import write_run_report
from trucklane.report.common.maps.geometry import map_geometry
from trucklane.report.common.sections.input_changes import input_changes
from trucklane.report.common.sections.lane_diagrams import lane_diagrams
from trucklane.report.diff.setting_changes import setting_changes


def difference(base, other):
    return trucklane.compare(base, other).comparisons[0]


def texts(figure):
    return [node.text for node in ElementTree.fromstring(figure.svg).iter() if node.text]


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        (1, ["General-purpose", "NEW", "4,200", "1,200", "10.69 min"]),
        (2, ["General-purpose", "Trucks only", "375 (31%)", "825 (69%)", "10.69 min"]),
        (3, ["Cars only", "Trucks only", "barred", "10.36 min", "13.11 min", "120%"]),
        (4, ["Cars only", "General-purpose", "1,650 (39%)", "2,550 (61%)"]),
    ],
)
def test_the_lane_drawing_shows_the_worked_values(option, expected):
    (figure,) = lane_diagrams(difference(one_link(4200, 1200), one_link(4200, 1200, option))).figures
    drawn = texts(figure)
    before, after = drawn[: drawn.index("Build")], drawn[drawn.index("Build") :]
    assert "12.20 min" in before and "NEW" not in before
    assert set(expected) <= set(after) and after.count("NEW") == 1


def test_only_the_added_lane_is_new_where_the_lane_count_is_unknown():
    base = one_link()
    del base["network"]["links"][0]["lanes"]
    other = base | {"improvements": [{"links": ["road"], "option": 2, "lane_capacity": 2000}]}
    drawn = texts(lane_diagrams(difference(base, other)).figures[0])
    assert drawn.count("NEW") == 1 and drawn[drawn.index("NEW") + 1] == "Trucks only"


def test_two_directions_share_a_drawing_only_where_they_are_alike():
    def drawings(cars_back):
        base = one_link()
        base["network"]["links"][0]["two_way"] = True
        for name, trips in (("car", cars_back), ("truck", 600)):
            base["classes"][name]["demand"]["trips"].append(["B", "A", trips])
        return lane_diagrams(
            difference(base, base | {"improvements": [{"links": "all", "option": 2}]})
        ).figures

    assert [len(drawings(cars)) for cars in (5400, 5000)] == [1, 2]


def test_very_many_sections_are_tabulated():
    base = random_grid(np.random.default_rng(0))
    sections = lane_diagrams(difference(base, base | {"improvements": [{"links": "all", "option": 2}]}))
    assert 40 < sections.count <= 48  # links, of which a few carry on with the same volume
    assert (sections.drawn, len(sections.table.cells)) == (8, sections.count * 3)


def test_changed_inputs_are_told_in_words():
    other = two_routes(improvements=[{"name": "Byway", "path": ["A", "C", "B"], "option": 4, "cost": 3e6}])
    other["network"]["links"][0] |= {"capacity": 2500, "ban": ["truck"]}
    other["classes"]["truck"]["pce"] = 3
    found = difference(two_routes(), other)
    told = "\n".join(input_changes(found))
    assert (
        "Byway: adds 1 car-only lane (option 4). Where: A to B via C (2 links, 12.0 directional miles, "
        "24.0 lane-miles). It costs 3.00 million." in told
    )
    assert "Capacity goes from 3,000 to 2,500 on link highway from A to B." in told
    assert "Access for class truck is restricted" in told
    ((setting, before, after),) = setting_changes(found.base.scenario, found.other.scenario).cells
    assert (setting.note, before.text, after.text) == ("classes.truck.pce", "default", "3")
    assert "Only in the No-Build: Byway" in input_changes(difference(other, two_routes()))[0]


def test_a_runs_report_gives_the_account_the_split_and_the_starts(tmp_path):
    run = trucklane.solve(two_routes())
    notes = tuple(Diagnostic(kind, f"A {kind} note.") for kind in ("read", "assumed", "left-out", "warning"))
    result = replace(run.result, class_split="unsettled", starts_check=StartsCheck(4, 4, False, 812, 1.5, ()))
    write_run_report(replace(run, scenario=replace(run.scenario, notes=notes), result=result), tmp_path)
    top, _, rest = markdown(tmp_path).partition("## Results")
    assert "may not be unique" in top and "did not settle" in top
    assert all(note.text in rest for note in notes) and "812 car equivalents" in rest


def test_a_node_without_coordinates_is_drawn_among_its_neighbours():
    document = two_routes()
    del document["network"]["nodes"][2]
    geometry = map_geometry(trucklane.load(document).problem)
    assert geometry.points[2] == pytest.approx(geometry.points[:2].mean(axis=0)) and "1 node" in geometry.note


def test_a_schematic_keeps_neighbours_close_and_a_large_network_gets_none(tmp_path):
    geometry = map_geometry(trucklane.load(random_grid(np.random.default_rng(0))).problem)
    lengths = np.hypot(*(geometry.points[geometry.tail] - geometry.points[geometry.head]).T)
    assert lengths.max() < 1.3 * lengths.min()
    write_run_report(trucklane.solve(random_grid(np.random.default_rng(0), side=23)), tmp_path)
    assert "There is no map" in markdown(tmp_path)
