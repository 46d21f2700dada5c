"""The `between` selector, and tolls by length."""

import pytest

from tests.helpers import cli, column, read_csv, run_scenario, write_yaml
from trucklane.errors import InputError
from trucklane.scenario import load_scenario


def corridor(*improvements, centroids=(), **keys):
    """Main Street runs from 1 to 5. A bypass from 2 to 4 is quicker, and one-way."""
    road = {"lanes": 2, "capacity": 4000, "length": 1, "free_flow_time": 1}
    links = [{"from": n, "to": n + 1, "name": "Main", "two_way": True, **road} for n in range(1, 5)]
    links += [
        {"from": a, "to": b, "name": "Bypass", **road, "free_flow_time": 0.5} for a, b in [(2, 9), (9, 4)]
    ]
    return {
        "network": {"links": links, "centroids": list(centroids)},
        "classes": {"car": {"demand": {"trips": [[1, 5, 1000]]}}},
        "improvements": list(improvements),
        **keys,
    }


def picked(*earlier, centroids=(), **selector):
    scenario = load_scenario(corridor(*earlier, {"option": 1, **selector}, centroids=centroids))
    return {tail + head for _, tail, head in scenario.improvements[-1].links}


def test_between_takes_the_quickest_way_that_is_open_and_meets_where():
    main = {"12", "23", "34"}
    assert picked(between=[1, 4]) == {"12", "29", "94"}
    assert picked(between=[1, 4], where={"name": "Main"}) == main
    assert picked(between=[1, 3, 4]) == main
    assert picked(between=[1, 4], centroids=[1, 9]) == main
    assert picked({"links": ["2-9"], "close": True}, between=[1, 4]) == main
    assert picked({"links": ["2-9"], "ban": "car"}, between=[1, 4]) == main
    assert picked(between=[2, 4], where={"name": "Main"}, both_directions=True) == {"23", "34", "43", "32"}
    assert picked(between=[1, 2, 1], both_directions=True) == {"12", "21"}
    with pytest.raises(InputError, match="no way back that is the same road"):
        picked(between=[2, 4], both_directions=True)


def test_between_says_when_two_ways_tie():
    slower = {"where": {"name": "Bypass"}, "set": {"free_flow_time": 1}}
    assert not load_scenario(corridor({"between": [1, 4], "option": 1})).warnings
    [warning] = load_scenario(corridor(slower, {"between": [1, 4], "option": 1})).warnings
    assert "Two ways from '1' to '4' are equally quick" in warning


@pytest.mark.parametrize(
    ("selector", "words"),
    [
        ({"between": [4, 2], "where": {"name": "Bypass"}}, "no way from '4' to '2' over the links that meet"),
        ({"between": [1, 7]}, "no node '7'"),
        ({"between": [1, 1]}, "two different nodes"),
        ({"between": [1]}, "between"),
        ({"between": [1, 4], "path": [1, 2]}, "only one of them"),
        ({"path": [1, 4], "where": {"name": "Main"}}, "between"),
        ({"path": [1, 4]}, "between"),
    ],
)
def test_mistakes_in_between(selector, words):
    with pytest.raises(InputError, match=words):
        picked(**selector)


def test_between_in_select_link_and_in_a_plan(tmp_path):
    outputs = {"select_link": {"main": {"between": [2, 4], "where": {"name": "Main"}}}}
    scenario = load_scenario(corridor(outputs=outputs))
    keys = scenario.problem.network.link_keys
    assert [keys[arc][1:] for arc in scenario.outputs.select_link["main"]] == [("2", "3"), ("3", "4")]

    write_yaml(tmp_path / "base.yaml", corridor())
    candidates = [
        {"between": [2, 4], "where": {"name": "Main"}, "set": {"free_flow_time": 0.1}, "cost": 1},
        {"between": [2, 4], "set": {"free_flow_time": 0.05}, "cost": 1},
    ]
    candidates[0]["name"] = "Main"
    plan = write_yaml(
        tmp_path / "plan.yaml", {"scenario": "base.yaml", "budget": 1, "candidates": candidates}
    )
    assert "2 to 4" in cli("select", plan, "--workers", "1").stdout


def tolled(improvement):
    road = {"lanes": 2, "capacity": 4000}
    links = [
        {"id": "s1", "from": "A", "to": "B", "free_flow_time": 2, "length": 2, **road},
        {"id": "s2", "from": "B", "to": "C", "free_flow_time": 8, "length": 8, **road},
    ]
    return {
        "network": {"links": links},
        "classes": {"car": {"value_of_time": 20, "demand": {"trips": [["A", "C", 6000]]}}},
        "improvements": [improvement],
        "solver": {"relative_gap": 1e-10},
    }


NEW_LINK = {"id": "x", "from": "A", "to": "C", "capacity": 2000, "free_flow_time": 10, "length": 10}


@pytest.mark.parametrize(
    "improvement",
    [
        {"path": ["A", "B", "C"], "option": 4, "lane": {"toll_per_length": 0.2}},
        {"add_link": NEW_LINK | {"toll_per_length": 0.2}},
        {"add_link": NEW_LINK | {"toll": 1, "toll_per_length": 5, "car_toll_per_length": 0.1}},
    ],
)
def test_a_toll_by_length(tmp_path, improvement):
    lanes = read_csv(run_scenario(tmp_path, tolled(improvement)) / "lanes.csv")
    assert min(column(lanes, "car_flow")) == pytest.approx(342.8, abs=0.05)


def test_a_toll_by_length_is_never_lost():
    with pytest.raises(InputError, match="link 'x' has no length"):
        load_scenario(tolled({"add_link": NEW_LINK | {"length": None, "toll_per_length": 0.2}}))
    with pytest.raises(InputError, match="toll_per_length"):
        load_scenario(tolled({"links": ["s1"], "option": 4, "lane": {"toll_per_mile": 0.2}}))
    [warning] = load_scenario(tolled({"add_link": NEW_LINK | {"toll_per_mile": 0.2}})).warnings
    assert "toll_per_length" in warning
