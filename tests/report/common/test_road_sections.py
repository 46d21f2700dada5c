"""The divided road's freeway takes 1 + PCE / capacity minutes a mile."""

import pytest

import trucklane
from tests.divided_road import CORRIDOR, divided_road
from trucklane.report.common.sections.lane_diagrams import marked_links
from trucklane.report.common.sections.road_sections import road_sections


def sections(document):
    document["classes"]["truck"]["pce"] = 1
    run = trucklane.solve(document)
    found = road_sections([("Lanes", run)], list(marked_links(run.scenario.improvements)), {})
    return {section.title(): section.lanes()[0][1] for section in found}


def test_a_corridors_section_has_the_mean_flow_the_whole_time_and_the_highest_vc():
    corridors = {"I-1": CORRIDOR | {"places": {"A": "n2", "C": "n8"}}}
    lengths = (1, 1, 3, 3, 1, 1, 1, 1, 1, 1)  # 6 miles with 1,000 cars, and 4 with 1,600
    widened = [{"corridor": "I-1", "option": "mixed-lane"}]
    drawn = sections(divided_road(lengths=lengths, corridors=corridors, improvements=widened))
    assert list(drawn) == ["I-1 NB: A → C (10.0 miles)", "I-1 SB: C → A (10.0 miles)"]
    (lanes,) = drawn["I-1 NB: A → C (10.0 miles)"]
    cars = lanes.users["car"]
    assert (cars.flow, cars.minutes, lanes.vc) == pytest.approx((1240, 6 * 1.25 + 4 * 1.35, 0.35))


def test_off_a_corridor_links_join_while_their_volume_holds():
    document = divided_road(improvements=[{"path": [f"n{at}" for at in range(11)], "option": "truck-lane"}])
    del document["corridors"]
    assert list(sections(document)) == ["n0 → n4 (4.0 miles)", "n4 → n8 (4.0 miles)", "n8 → n10 (2.0 miles)"]


@pytest.mark.parametrize("day", [{}, {"periods": {"AM": {}, "PM": {}}}])
def test_a_section_ends_at_a_gap_in_the_barrier(day):
    lane = {"corridor": "I-1", "direction": "NB", "option": "truck-lane", "access": ["A", "n6", "C"]}
    assert {
        title: groups[-1].gates
        for title, groups in sections(divided_road(improvements=[lane], **day)).items()
    } == {
        "I-1 NB: A → B (2.0 miles)": (True, False),
        "I-1 NB: B → C (2.0 miles from node n4)": (False, True),
        "I-1 NB: B → C (2.0 miles from node n6)": (True, True),
    }


def test_a_ring_of_like_links_is_one_section():
    road = {"length": 1, "speed": 60, "lanes": 2, "capacity": 4000}
    trips = [[a, b, 100] for a, b in ("AB", "BC", "CA")]
    document = {
        "network": {"links": [{"from": a, "to": b, **road} for a, b, _ in trips]},
        "classes": {name: {"demand": {"trips": trips}} for name in ("car", "truck")},
        "improvements": [{"links": "all", "option": "mixed-lane"}],
    }
    assert list(sections(document)) == ["A → A (3.0 miles)"]
