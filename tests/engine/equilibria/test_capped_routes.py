"""Trucks at their speed cap on two routes of one length: any division is an equilibrium."""

import pytest

import trucklane
from tests.helpers import cli, read_summary, write_yaml
from trucklane.engine.equilibria import capped_routes
from trucklane.engine.equilibria import search as other_equilibria


@pytest.fixture(autouse=True, params=["small", "large"])
def size(request, monkeypatch):
    """A large network has no random starts to fall back on."""
    if request.param == "large":
        monkeypatch.setattr(other_equilibria, "_SMALL", 0)
    return request.param


def two_roads(south_length=10, **solver):
    """Cars fill the 70 mph road to 3,000 and stay off the 60 mph one. Both run above the trucks' 45 mph."""
    road = {"from": "A", "to": "B", "lanes": 2, "capacity": 4000}
    links = [
        road | {"id": "north", "length": 10, "speed": 70},
        road | {"id": "south", "length": south_length, "speed": 60},
    ]
    classes = {
        "car": {"demand": {"trips": [["A", "B", 3000]]}},
        "truck": {"pce": 2, "speed_cap": 45, "demand": {"trips": [["A", "B", 400]]}},
    }
    return {"network": {"links": links}, "classes": classes, "solver": solver}


def car_minutes(trucks_north):
    return 3000 * 60 / 7 * (1 + 0.15 * ((3000 + 2 * trucks_north) / 4000) ** 4)


@pytest.mark.parametrize("solver", [{}, {"class_split": "as-solved"}, {"method": "frank-wolfe"}])
def test_the_range_runs_from_no_trucks_to_all_trucks_among_the_cars(solver):
    result = trucklane.solve(two_roads(**solver)).result
    reported = car_minutes(result.flow[1, 0])
    ends = [reported + change for change in result.open_answer.reach("times", 0)]
    assert ends == pytest.approx([car_minutes(0), car_minutes(400)], rel=1e-6)
    assert result.open_answer.reach("times", 1) == pytest.approx((0, 0), abs=1e-6)


def test_lane_groups_on_one_road_do_not_hide_the_choice_between_roads():
    document = two_roads() | {"improvements": [{"links": ["south"], "option": 2}]}
    low, high = trucklane.solve(document).result.open_answer.reach("times", 0)
    assert high - low == pytest.approx(car_minutes(400) - car_minutes(0), rel=1e-6)


@pytest.mark.parametrize("improvements", [[], [{"links": ["north"], "option": 2}]])
def test_routes_of_other_lengths_have_one_equilibrium(improvements, size, monkeypatch):
    if size == "large":
        monkeypatch.setattr(other_equilibria, "equilibrate", None)  # and cost no further solve
    document = two_roads(south_length=10.01) | {"improvements": improvements}
    assert trucklane.solve(document).result.open_answer is None


def test_a_saving_that_hangs_on_the_trucks_choice_has_its_range(tmp_path):
    """A trifling widening of the north road saves less than the trucks' choice moves."""
    base = write_yaml(tmp_path / "base.yaml", two_roads())
    lane = {"links": ["north"], "option": 1, "lane_capacity": 400}
    wider = write_yaml(tmp_path / "wider.yaml", {"extends": "base.yaml", "improvements": [lane]})
    cli("diff", base, wider, "--out", tmp_path / "out")
    low, high = read_summary(tmp_path / "out")["comparisons"][0]["open_answer"]["hours_saved"]
    assert low < 0 < high


def test_a_lone_connector_that_is_free_for_cars_costs_no_search(monkeypatch):
    monkeypatch.setattr(capped_routes, "_delay_at_stake", None)
    document = two_roads()
    document["network"]["links"].append(
        {"from": "Z", "to": "A", "two_way": True, "capacity": 4000, "length": 1, "free_flow_time": 0}
    )
    document["classes"] = {
        "car": {"demand": {"trips": [["Z", "B", 6000]]}},
        "truck": {"pce": 2, "max_speed": 45, "demand": {"trips": [["Z", "B", 400]]}},
    }
    assert trucklane.solve(document).converged
