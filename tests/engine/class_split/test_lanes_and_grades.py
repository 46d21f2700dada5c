"""Proportionality with lane options, on quiet links and on grades, against times found by root finding."""

from pathlib import Path

import pytest
from scipy.optimize import brentq

import trucklane
from tests.helpers import cli, read_summary
from tests.oracle import bpr_time
from trucklane.engine.equilibria import search as other_equilibria

CASES = Path(__file__).parents[2] / "analysis" / "comparison" / "cases"
LEFT_LANE_BAN = {"lane_groups": [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "rest"}]}


def freeway(pieces, work=None, trucks=1200, **truck):
    """Beside an old road."""
    nodes = ["A", *(f"n{number}" for number in range(1, pieces)), "B"]
    piece = {
        "type": "freeway",
        "lanes": 2,
        "capacity": 4000,
        "length": 12 / pieces,
        "free_flow_time": 12 / pieces,
    }
    links = [piece | {"from": start, "to": end} for start, end in zip(nodes, nodes[1:], strict=False)]
    links.append({"from": "A", "to": "B", "lanes": 2, "capacity": 3000, "length": 9, "free_flow_time": 13})
    return {
        "network": {"links": links},
        "classes": {
            "car": {"demand": {"trips": [["A", "B", 6000]]}},
            "truck": {"demand": {"trips": [["A", "B", trucks]]}} | truck,
        },
        "improvements": [{"where": {"type": "freeway"}} | work] if work else [],
    }


@pytest.mark.parametrize("pieces", [1, 2, 12])
@pytest.mark.parametrize(
    ("work", "trucks"),
    [
        (None, 710.82),
        (LEFT_LANE_BAN, 710.82),
        ({"option": 1}, 857.07),
        ({"option": 4}, 857.07),
        ({"option": 2}, 999.92),
    ],
)
def test_the_number_of_links_in_a_freeway_does_not_matter(pieces, work, trucks):
    run = trucklane.solve(freeway(pieces, work))
    assert run.link_flows.flow[1, :pieces] == pytest.approx(trucks, abs=0.006)
    assert run.result.open_answer is None


@pytest.mark.parametrize("pieces", [1, 12])
def test_slower_trucks_draw_no_more_cars_than_fill_a_quiet_car_lane(pieces):
    document = freeway(pieces, LEFT_LANE_BAN, trucks=750, pce=2, max_speed=55)
    *links, old_road = document["network"]["links"]
    for link in links:
        link |= {"lanes": 4, "capacity": 16000}
    old_road |= {"capacity": 1400, "length": 10.3, "free_flow_time": 10.3}
    document["classes"]["car"]["demand"]["trips"] = [["A", "B", 400]]
    volume = brentq(lambda v: bpr_time(12, v, 16000) - bpr_time(10.3, 1900 - v, 1400), 0, 1900)
    flow = trucklane.solve(document).result.flow
    assert flow[:, :2].ravel() == pytest.approx([volume / 4, 0, 0, 3 * volume / 8], abs=0.006)


@pytest.mark.parametrize(("name", "truck"), [("cars-first", 1), ("trucks-first", 0)])
def test_a_quiet_truck_lane_takes_its_share(name, truck):
    flow = trucklane.solve(CASES / "quiet-lane" / f"{name}.yaml").result.flow[truck]
    assert flow[:3] == pytest.approx([166.49, 83.24, 83.24], abs=0.006)


def test_trucks_too_few_to_fill_a_quiet_lane_all_take_it():
    """It saves them under a millionth of a minute, which the default gap cannot see."""
    run = trucklane.solve(
        trucklane.load(
            CASES / "quiet-lane" / "cars-first.yaml", overrides=["classes.truck.demand.factor=0.1"]
        )
    )
    assert run.result.flow[1] == pytest.approx([60, 0, 60, 0], abs=0.01)


def test_trucks_under_a_speed_cap_take_the_emptier_lanes():
    document = freeway(1, {"option": 2}, trucks=300, speed_cap=30)
    document["network"]["links"].pop()
    run = trucklane.solve(document)
    assert run.result.flow[1] == pytest.approx([0, 300], abs=1e-6)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("capacities", "pce"), [((3000, 3000), 1600), ((1000, 5000), 1000), ((2400, 1000), 2200)]
)
def test_roads_on_the_flat_of_a_table_share_alike_as_far_as_it_goes(capacities, pce, order):
    road = {"from": "A", "to": "B", "free_flow_time": 10, "delay_function": "flat"}
    document = freeway(1, trucks=400) | {"delay_functions": {"flat": {"table": [[0, 1], [1, 1], [3, 30]]}}}
    document["network"]["links"] = [road | {"capacity": capacity} for capacity in capacities[::order]]
    document["classes"]["car"]["demand"]["factor"] = 0.4
    result = trucklane.solve(document).result
    assert result.class_split == "most-likely"
    assert result.flow[:, ::order][:, 0] == pytest.approx([2400 * pce / 3200, 400 * pce / 3200], abs=0.01)


def hours_on_the_grade(capacity, trucks_on_it):
    """The equilibrium with so many of the 1,200 trucks on the grade, or with their share of each class."""

    def times(share):
        trucks = 1200 * share if trucks_on_it is None else trucks_on_it
        cars = 7500 * share
        return bpr_time(12, cars + 4 * trucks, capacity), bpr_time(
            13, 7500 - cars + 2 * (1200 - trucks), 3000
        )

    share = brentq(lambda share: times(share)[0] - times(share)[1], 0, 1)
    return share, 8700 * times(share)[0] / 60


@pytest.mark.parametrize("start", [None, "base", "car-lane"])
@pytest.mark.parametrize(("name", "capacity"), [("base", 6000), ("car-lane", 8000)])
def test_a_grade_has_one_answer_from_any_start(name, capacity, start):
    earlier = start and trucklane.solve(
        trucklane.load(CASES / "grade" / f"{start}.yaml", overrides=["solver.class_split=as-solved"])
    )
    run = trucklane.solve(CASES / "grade" / f"{name}.yaml", start=earlier)
    share, hours = hours_on_the_grade(capacity, None)
    assert run.link_flows.flow[1, 0] == pytest.approx(1200 * share, abs=0.01)
    assert sum(totals.vehicle_hours for totals in run.totals.values()) == pytest.approx(hours, abs=0.01)


@pytest.mark.parametrize("solver", ["class_split=most-likely", "class_split=as-solved", "method=frank-wolfe"])
def test_a_run_reports_where_and_how_far_the_equilibria_of_a_grade_differ(tmp_path, solver):
    printed = cli("run", CASES / "grade" / "base.yaml", "--out", tmp_path, "--set", f"solver.{solver}").text
    answer = read_summary(tmp_path)["open_answer"]
    assert {link["link_id"] for link in answer["links"]} == {"fwy", "old"}
    low, high = (sum(ranges["vehicle_hours"][end] for ranges in answer["classes"].values()) for end in (0, 1))
    assert low == pytest.approx(hours_on_the_grade(6000, 0)[1], rel=1e-3)
    assert high == pytest.approx(hours_on_the_grade(6000, 1200)[1], rel=1e-3)
    for text in (
        printed,
        *((tmp_path / f"report.{kind}").read_text(encoding="utf-8") for kind in ("md", "html")),
    ):
        assert "The model has multiple equilibria" in " ".join(text.split())


@pytest.mark.parametrize(
    "work", [None, {"option": 2, "lane": {"truck_pce": 1.5}}, {"set": {"truck_pce": 4, "car_pce": 2}}]
)
def test_nothing_is_searched_where_there_can_be_no_other_times(work, monkeypatch):
    monkeypatch.setattr(other_equilibria, "equilibrate", None)
    assert trucklane.solve(freeway(2, work, time_factor=1.2)).result.open_answer is None
