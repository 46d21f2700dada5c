"""The programme that `trucklane select` chooses, against a brute force that shares no code with it."""

import pytest

from tests.helpers import cli, column, read_csv, read_summary
from tests.study.selection import brute_force
from tests.study.selection.cases import APPRAISAL, link, scenario_of, seeded_case, select, widening


def select_and_check(folder, scenario, plan):
    summary = select(folder, scenario, plan)
    ranking = brute_force.ranked_plans(scenario, plan)
    least, best = ranking[0]
    assert summary["chosen"] == best
    assert summary["exhaustive"] is True
    assert summary["evaluations"] == len(read_csv(folder / "out" / "plans.csv")) == len(ranking)
    assert summary["cost"] == brute_force.cost_of(plan["candidates"], best)
    hours = sum(hours for hours, _ in brute_force.travel(scenario, plan["candidates"], best).values())
    assert summary["vehicle_hours"] == pytest.approx(hours, rel=1e-7)
    gain = brute_force.burden(scenario, plan, {}) - least
    assert summary.get("npv", summary["benefit"]) == pytest.approx(gain, rel=1e-5, abs=1e-6)
    return summary


@pytest.mark.parametrize(
    ("seed", "keys"),
    [(0, {}), (1, {"weights": {"truck": 8}}), (2, {"objective": "npv"}), (3, {"budget": 9e9})],
)
def test_seeded_plans_match_the_brute_force(tmp_path, seed, keys):
    scenario, plan = seeded_case(seed)
    if "objective" in keys:  # with one route for each pair, the distances cannot depend on the class split
        scenario["network"]["links"].pop()
        scenario["classes"]["truck"]["demand"]["trips"].pop(0)
    assert select_and_check(tmp_path, scenario, plan | keys)["chosen"]


def test_two_projects_that_help_only_together(tmp_path):
    scenario = scenario_of(
        [link("AB", 20), link("AX", 1), link("YB", 1), link("MA")], {"AB": 5000}, {"AB": 500}
    )
    halves = [{"name": ends, "add_link": link(ends, 5), "cost": 5} for ends in ("XM", "MY")]
    plan = {"budget": 10, "candidates": [widening("AB", 6), *halves]}
    assert select_and_check(tmp_path, scenario, plan)["chosen"] == {"XM": "build", "MY": "build"}
    rows = read_csv(tmp_path / "out" / "candidates.csv")
    whole = read_summary(tmp_path / "out")["benefit"]
    assert column(rows, "benefit_alone")[1:] == pytest.approx([0, 0], abs=1e-6)
    assert column(rows, "benefit_within")[1:] == pytest.approx([whole, whole], rel=1e-5)


def test_ranking_by_benefit_over_cost_would_be_wrong(tmp_path):
    scenario = scenario_of([link("AB", 13), link("CD"), link("EF")], dict.fromkeys(["AB", "CD", "EF"], 5000))
    plan = {"budget": 10, "candidates": [widening("AB", 6), widening("CD", 5), widening("EF", 5)]}
    assert select_and_check(tmp_path, scenario, plan)["chosen"] == {"CD": 1, "EF": 1}
    rows = read_csv(tmp_path / "out" / "candidates.csv")
    assert max(rows, key=lambda row: float(row["benefit_alone"]) / float(row["cost"]))["candidate"] == "AB"


def test_an_affordable_braess_link_is_not_built(tmp_path):
    steep, gentle = {"alpha": 1e4, "beta": 1, "capacity": 1}, {"alpha": 0.02, "beta": 1, "capacity": 1}
    links = [link(ends, 1e-3, **steep) for ends in ("AB", "CD")] + [
        link(e, 50, **gentle) for e in ("AC", "BD")
    ]
    shortcut = {"name": "shortcut", "add_link": link("BC", 10, alpha=0.1, beta=1, capacity=1), "cost": 1}
    summary = select_and_check(
        tmp_path, scenario_of(links, {"AD": 6}), {"budget": 5, "candidates": [shortcut]}
    )
    assert (summary["chosen"], summary["cost"]) == ({}, 0)
    minutes = [60 * hours for hours in column(read_csv(tmp_path / "out" / "plans.csv"), "vehicle_hours")]
    assert minutes == pytest.approx([498, 552], abs=0.02)
    cli("run", tmp_path / "out" / "best.yaml", "--no-report")


def test_rules_and_shared_links_limit_the_plans(tmp_path):
    scenario, plan = seeded_case(4, options=1)
    plan["budget"] = 90e6
    plan["candidates"][0]["requires"] = ["AC"]
    plan["candidates"][1]["excludes"] = ["CD"]
    plan["candidates"].append({"name": "both", "links": ["AB", "BD"], "options": [1], "cost": 45e6})
    assert select_and_check(tmp_path, scenario, plan)["evaluations"] == 13


def test_weights_change_the_choice(tmp_path):
    scenario = scenario_of([link("AB", capacity=6000, lanes=3)], {"AB": 5400}, {"AB": 600})
    plan = {"budget": 1, "candidates": [widening("AB", 1, [1, 2])]}
    assert select_and_check(tmp_path, scenario, plan)["chosen"] == {"AB": 1}
    summary = select_and_check(tmp_path, scenario, plan | {"weights": {"truck": 10}})
    assert summary["chosen"] == {"AB": 2}
    assert summary["weighted_vehicle_hours"] == pytest.approx((5400 * 10.98415 + 6000 * 10.1944) / 60)


def test_npv_leaves_money_unspent(tmp_path):
    scenario = scenario_of(
        [link("AB"), link("CD")], {"AB": 5000, "CD": 2000}, {"AB": 500}, appraisal=APPRAISAL
    )
    plan = {"budget": 1e9, "objective": "npv", "candidates": [widening("AB", 2e7), widening("CD", 2e7)]}
    assert select_and_check(tmp_path, scenario, plan)["chosen"] == {"AB": 1}


def test_of_plans_that_tie_the_cheapest_is_chosen(tmp_path):
    scenario = scenario_of([link("AB", capacity=6000, lanes=3), link("BA")], {"AB": 5400}, {"AB": 600})
    plan = {"budget": 9, "candidates": [widening("AB", {2: 5, 3: 4}, [2, 3]), widening("BA", 1)]}
    summary = select_and_check(tmp_path, scenario, plan)
    assert summary["chosen"] == {"AB": 3}
    assert [tie["chosen"] for tie in summary["ties"]] == [{"AB": 2}, {"AB": 3, "BA": 1}, {"AB": 2, "BA": 1}]
    assert column(read_csv(tmp_path / "out" / "plans.csv"), "rank") == [1, 1, 1, 1, 5, 5]


def test_a_loose_search_gap_does_not_change_an_exact_answer(tmp_path):
    scenario, plan = seeded_case(5)
    select_and_check(tmp_path, scenario, plan | {"search": {"relative_gap": 0.05, "finalists": 1}})


def test_a_search_is_not_called_exact_and_keeps_to_its_evaluations(tmp_path):
    scenario, plan = seeded_case(6, options=3)
    summary = select(tmp_path, scenario, plan | {"search": {"evaluations": 40}})
    assert (summary["exhaustive"], summary["evaluations"]) == (False, 40)
    assert summary["chosen"] == brute_force.ranked_plans(scenario, plan)[0][1]


@pytest.mark.parametrize(
    ("unreachable", "reason"), [("skip", "takes the route of 5,000 car trips"), ("error", "No route")]
)
def test_a_plan_that_cuts_trips_off_is_not_a_saving(tmp_path, unreachable, reason):
    scenario = scenario_of([link("AB"), link("AC"), link("CB")], {"AB": 5000, "AC": 100})
    scenario["solver"]["unreachable"] = unreachable
    closures = [{"name": ends, "links": [ends], "close": True, "cost": 0} for ends in ("AB", "CB")]
    summary = select(tmp_path, scenario, {"budget": 0, "candidates": closures})
    assert (summary["chosen"], summary["failed"]) == ({}, 1)
    assert reason in read_csv(tmp_path / "out" / "plans.csv")[-1]["message"]


@pytest.mark.parametrize(("bound", "ruled_out"), [(False, 2), (True, 0)])
def test_a_bypass_in_two_parts_through_a_new_node(tmp_path, bound, ruled_out):
    scenario = scenario_of([link("AB", 20)], {"AB": 5000})
    first, second = ({"name": ends, "add_link": link(ends, 8), "cost": 0} for ends in ("AX", "XB"))
    if bound:
        first["requires"], second["requires"] = ["XB"], ["AX"]
    summary = select_and_check(tmp_path, scenario, {"budget": 0, "candidates": [first, second]})
    assert (list(summary["chosen"]), summary["failed"]) == (["AX", "XB"], ruled_out)


def test_a_budget_that_buys_nothing(tmp_path):
    plan = {"budget": 1, "candidates": [widening("AB", 2)]}
    summary = select_and_check(tmp_path, scenario_of([link("AB")], {"AB": 5000}), plan)
    assert "over the budget" in summary["warnings"][0]
    assert "no candidate fits" in (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
