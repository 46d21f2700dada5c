"""Each distinct slice is solved once, and scenarios share nothing but its flows."""

import pickle

import pytest

import trucklane
from tests.comparisons import APPRAISAL, bpr
from tests.helpers import cli, write_yaml
from trucklane.runs.comparing import solve_against, solve_comparison, solve_no_build
from trucklane.runs.observer import Observer
from trucklane.runs.solver import Solver

WIDER = {"links": ["road"], "set": {"capacity": 8000}, "cost": 1e6}
GROWTH = {2030: {}, 2049: {"classes": {"car": {"demand": {"factor": 1.2}}}}}
PERIODS = {"am": {}, "pm": {}, "night": {"classes": {"car": {"demand": {"factor": 0.5}}}}}


def road(appraisal=None, **keys):
    link = {"id": "road", "from": "A", "to": "B", "capacity": 6000, "length": 10, "speed": 60}
    return {
        "network": {"links": [link | {"lanes": 3, "crash_rate": 1}]},
        "classes": {
            "car": {"demand": {"trips": [["A", "B", 5400]]}},
            "truck": {"demand": {"trips": [["A", "B", 600]]}},
        },
        "appraisal": APPRAISAL | {"base_year": 2029, "crash_cost": 200e3} | (appraisal or {}),
        **keys,
    }


def widening_benefit(year):
    def saved(cars):
        hours = (bpr(10, cars + 1200, 6000) - bpr(10, cars + 1200, 8000)) / 60
        return 500 * hours * (30 * cars + 40 * 600)

    return saved(5400) + (saved(5400 * 1.2) - saved(5400)) * (year - 2030) / 19


class Counts(Observer):
    def __init__(self):
        self.plans, self.done, self.first_solves = [], 0, 0

    def planned(self, count):
        self.plans.append(count)

    def started(self, scenario, refining):
        self.first_solves += not refining

    def finished(self):
        self.done += 1


def test_a_forecast_with_equal_flows_keeps_its_own_crash_rates(solves):
    safer = {"links": ["road"], "set": {"crash_rate": 0.5}, "cost": 5e6}
    base, other = road({"forecasts": {2030: {}}}), road({"forecasts": {2030: {"improvements": [safer]}}})
    [difference] = trucklane.compare(base, other).comparisons
    assert difference.appraisal.npv == pytest.approx(26_782_043, abs=1)
    assert len(solves) == 2  # one equilibrium, and its refinement


def test_equal_periods_years_stages_and_alternatives_are_solved_once():
    base = road({"forecasts": GROWTH}, periods=PERIODS)
    now, later = (base | {"improvements": [WIDER | years]} for years in ({}, {"opens": 2035}))
    counts = Counts()
    solve_comparison([trucklane.load(one) for one in (base, now, later)], Solver(observer=counts))
    traffics, capacities = len({1, 1.2, 0.5, 0.5 * 1.2}), 2
    assert counts.first_solves == counts.plans[0] == traffics * capacities
    assert counts.done == sum(counts.plans)


def test_every_way_of_solving_gives_the_closed_form_of_a_later_opening(tmp_path):
    base = road({"forecasts": GROWTH})
    later = base | {"improvements": [WIDER | {"opens": 2035, "cost": {2034: 1e6}}]}
    scenarios = [trucklane.load(base), trucklane.load(later)]
    stated, no_build = solve_comparison(scenarios), solve_no_build(scenarios[0])
    for name, scenario in zip("ab", scenarios, strict=True):
        trucklane.solve(scenario).save(tmp_path / name, report=False)
    comparisons = [
        stated,
        solve_comparison(scenarios, near=pickle.loads(pickle.dumps(stated))),
        solve_against(no_build, scenarios[1]),
        solve_against(pickle.loads(pickle.dumps(no_build)), scenarios[1], warm=True),
        trucklane.compare(tmp_path / "a", tmp_path / "b"),
    ]
    npv = sum(widening_benefit(year) / 1.07 ** (year - 2029) for year in range(2035, 2050)) - 1e6 / 1.07**5
    assert [one.comparisons[0].appraisal.npv for one in comparisons] == pytest.approx([npv] * 5, rel=1e-9)


def test_a_plan_solves_only_what_the_no_build_has_not(solves):
    base = road({"forecasts": GROWTH})
    no_build = solve_no_build(trucklane.load(base))
    assert len(solves) == 2
    plan = base | {"improvements": [WIDER | {"opens": 2035}], "solver": {"relative_gap": 1e-3}}
    solve_against(no_build, trucklane.load(plan), warm=True)
    assert len(solves) == 4


def test_all_alternatives_are_discounted_to_the_no_builds_year():
    wider = [WIDER | {"cost": {2029: 1e6}}]
    others = (road({"base_year": year, "opening_year": 2030}, improvements=wider) for year in (2029, 2025))
    first, second = trucklane.compare(road(), *others).comparisons
    assert second.appraisal.npv == pytest.approx(first.appraisal.npv)


@pytest.mark.parametrize(
    "keys", [{"periods": PERIODS}, {"improvements": [WIDER | {"cost": {2090: 1e6}, "opens": 2031}]}]
)
def test_a_mistake_in_the_last_alternative_comes_before_any_solving(solves, keys):
    with pytest.raises(trucklane.InputError):
        trucklane.compare(road(), road(improvements=[WIDER]), road(**keys))
    assert not solves


def test_a_study_shows_a_few_lines_of_progress(tmp_path):
    base = write_yaml(tmp_path / "base.yaml", road({"forecasts": GROWTH}, periods=PERIODS))
    wider = write_yaml(tmp_path / "wider.yaml", {"extends": "base.yaml", "improvements": [WIDER]})
    lines = [line for line in cli("diff", base, wider).stderr.splitlines() if "equilibria" in line]
    assert lines[0] == "Solving 8 equilibria" and lines[-1].endswith("8 of 8 equilibria")
    assert len(lines) == 5 and "to go" in lines[1]
