"""A run along its corridors, against figures worked by hand."""

from math import isnan

import numpy as np
import pytest

import trucklane
from tests.divided_road import CORRIDOR, divided_road
from trucklane.analysis.run.level_of_service import freeway_service


def solved(document):
    return trucklane.solve(trucklane.load(document))


def northbound(document):
    return solved(document).corridor_results["I-1"]["NB"]


@pytest.mark.parametrize(
    ("mph", "vc", "density", "los"),
    [
        (70, 1000 / 2400, 14.29, "B"),
        (70, 1500 / 2400, 21.75, "C"),
        (70, 2000 / 2400, 31.95, "D"),
        (70, 1, 45, "E"),
        (65, 1800 / 2350, 28.69, "D"),
        (70, 770 / 2400, 11, "A"),
        (70, 1.001, np.nan, "F"),
        (45, 1.2, np.nan, ""),
        (85, 0.5, np.nan, ""),
        (np.nan, 0.5, np.nan, ""),
    ],
)
def test_level_of_service(mph, vc, density, los):
    [found_density], [found_los] = freeway_service(np.array([vc], float), np.array([mph], float))
    assert (found_density, found_los) == (pytest.approx(density, abs=0.005, nan_ok=True), los)


def test_sections_and_the_time_from_end_to_end():
    """A mile takes 1 + V/C minutes: 2,000 PCE from A to B, and 2,600 from B to C."""
    results = solved(divided_road()).corridor_results["I-1"]
    first, second = results["NB"].sections
    assert (first.length, first.lanes, first.vc, first.los) == (2, 2, 0.5, "C")
    assert first.density == pytest.approx(0.5 * 2300 / 60)
    assert second.flow == pytest.approx({"car": 1600, "truck": 500})
    assert (second.time["car"], second.speed["car"]) == pytest.approx((4 * 1.65, 60 / 1.65))
    assert results["NB"].time_of("truck") == pytest.approx(9.6)
    assert results["NB"].whole.flow["car"] == pytest.approx(1400)
    assert results["SB"].whole.time["car"] == pytest.approx(6.6)
    assert results["SB"].mileposts.tolist() == [6, 5, 4, 3, 2, 1, 0]
    assert results["SB"].mileposts[list(results["SB"].carriageway.starts)].tolist() == [6, 2, 0]


def test_level_of_service_is_the_same_in_any_units():
    document = divided_road(units={"length": "m", "time": "s", "speed": "km/h"})
    for link in document["network"]["links"]:
        link |= {"length": link["length"] * 1609.344, "speed": link["speed"] * 1.609344}
    section = northbound(document).sections[0]
    assert (section.density, section.los) == (pytest.approx(1150 / 60), "C")
    assert (section.time["car"], section.speed["car"]) == pytest.approx((180, 40 * 1.609344))


@pytest.mark.parametrize("fields", [{"speed": 50}, {"lanes": 1}, {"type": "Principal arterial"}, None])
def test_other_roads_have_no_level_of_service(fields):
    document = divided_road(corridors={"I-1": CORRIDOR | ({} if fields else {"freeway": False})})
    document["network"]["edits"] = [{"where": {"kind": "freeway"}, "set": fields}] if fields else []
    whole = northbound(document).whole
    assert whole.los == "" and isnan(whole.density) and whole.vc == pytest.approx(0.65)


def test_turn_penalties_count_only_along_the_road():
    document = divided_road()
    document["network"]["turns"] = [
        {"from": "n4", "at": "n5", "to": "n6", "penalty": 0.25, "truck_penalty": 0.5},
        {"from": "n3", "at": "n4", "to": "a4", "penalty": 9},
    ]
    assert northbound(document).whole.time == pytest.approx({"car": 9.85, "truck": 10.1})


def test_lane_groups_weigh_by_use_and_a_toll_lane_has_its_share_and_revenue():
    """The toll is worth 0.2 minutes a mile, so 1 + (2,000 - 2t) / 4,000 = 1.2 + 2t / 2,000 and t = 200."""
    lane = {"corridor": "I-1", "section": ["A", "B"], "option": 2, "lane": {"toll_per_length": 0.1}}
    document = divided_road(improvements=[lane], solver={"relative_gap": 1e-12})
    document["classes"]["truck"]["value_of_time"] = 30
    result = northbound(document)
    whole, existing, tolled, beyond = result.sections
    assert [section.group for section in result.sections] == ["all", "existing", "truck-lane", "all"]
    assert (whole.lanes, existing.lanes, tolled.lanes, beyond.lanes) == (3, 2, 1, 2)
    assert (existing.time["truck"], tolled.time["truck"]) == pytest.approx((2.8, 2.4))
    assert whole.time == pytest.approx({"car": 2.8, "truck": 0.6 * 2.8 + 0.4 * 2.4})
    assert isnan(tolled.time["car"])
    [toll_lane] = result.toll_lanes
    assert (toll_lane.share, toll_lane.revenue) == (
        {"truck": pytest.approx(0.4)},
        {"truck": pytest.approx(40)},
    )


def test_a_day_sums_flows_by_weight_and_takes_its_worst_period():
    periods = {"peak": {"network": {"capacity_factor": 0.6}}, "rest": {"weight": 3}}
    day = solved(divided_road(periods=periods))
    first, second = day.corridor_results["I-1"]["NB"].sections
    assert first.flow["car"] == pytest.approx(4000)
    assert first.time["car"] == pytest.approx(2 * (1 + 2000 / 2400 + 3 * 1.5) / 4)
    assert (first.vc, first.los) == (pytest.approx(2000 / 2400), "D")
    assert second.los == "F" and isnan(second.density)
    assert day.periods["rest"].corridors["los"].to_list() == ["C", "C", "A", "A"]


def test_a_closed_link_leaves_the_corridor_in_place_with_no_time():
    result = northbound(divided_road(improvements=[{"path": ["n5", "n6"], "close": True}]))
    assert result.whole.length == 6 and isnan(result.time_of("car"))
    assert result.sections[0].time["car"] == pytest.approx(3)
