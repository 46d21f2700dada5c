"""The folder that `trucklane select` writes, and picking up where it stopped."""

import json
import shutil

import pytest
import yaml

from tests.helpers import ROOT, cli, column, read_csv, read_summary
from tests.study.cluster import dask_cluster
from tests.study.selection import brute_force
from tests.study.selection.cases import link, scenario_of, seeded_case, select, widening, write_plan
from trucklane.study.selection import solving

SEARCH = {"search": {"evaluations": 24}}


def results(folder):
    return [(folder / "out" / name).read_bytes() for name in ("plans.csv", "candidates.csv", "summary.json")]


@pytest.fixture
def solves(monkeypatch):
    """The jobs solved in this process. Setting `stop_at` interrupts as Ctrl-C does."""

    class Log(list):
        stop_at = None

    log, solve_job = Log(), solving.solve_job

    def logged(context, job, threads):
        if len(log) == log.stop_at:
            raise KeyboardInterrupt
        log.append(json.dumps([job.warm, [improvement.plain() for improvement in job.improvements]]))
        return solve_job(context, job, threads)

    monkeypatch.setattr(solving, "solve_job", logged)
    return log


def test_an_interrupted_search_resumes_to_the_same_result_and_repeats_nothing(tmp_path, solves):
    scenario, plan = seeded_case(0, options=3)
    select(tmp_path / "whole", scenario, plan | SEARCH)
    needed = sorted(solves)
    solves.clear()
    solves.stop_at = 17
    path = write_plan(tmp_path, scenario, plan | SEARCH)
    cli("select", path, "--out", tmp_path / "out", "--workers", 1, expect=130)
    assert not (tmp_path / "out" / "summary.json").exists()
    solves.stop_at = None
    select(tmp_path, scenario, plan | SEARCH)
    assert sorted(solves) == needed
    assert results(tmp_path) == results(tmp_path / "whole")


def test_a_plan_lost_to_a_crash_is_flagged_and_tried_again(tmp_path, monkeypatch):
    scenario = scenario_of([link("AB"), link("CD")], {"AB": 5000, "CD": 4000})
    plan = {"budget": 5, "candidates": [widening("AB", 5), widening("CD", 5)]}
    solve_job = solving.solve_job

    def crashing(context, job, threads):
        if job.improvements[0].get("links") == ["AB"]:
            raise MemoryError
        return solve_job(context, job, threads)

    with monkeypatch.context() as patch:
        patch.setattr(solving, "solve_job", crashing)
        summary = select(tmp_path, scenario, plan, expect=3)
    assert (summary["chosen"], summary["failed"], summary["converged"]) == ({"CD": 1}, 1, False)
    assert select(tmp_path, scenario, plan)["chosen"] == {"AB": 1}


def test_new_costs_reuse_the_equilibria_and_new_demand_does_not(tmp_path, solves):
    scenario = scenario_of([link("AB"), link("CD")], {"AB": 5000, "CD": 4000})
    first = {"budget": 5, "candidates": [widening("AB", 5), widening("CD", 5)]}
    assert select(tmp_path, scenario, first)["chosen"] == {"AB": 1}
    solves.clear()
    dearer = first | {"candidates": [widening("AB", 6), widening("CD", 5)]}
    assert select(tmp_path, scenario, dearer)["chosen"] == {"CD": 1}
    assert not solves
    scenario["classes"]["car"]["demand"]["trips"][1][2] = 6000
    assert select(tmp_path, scenario, first)["chosen"] == {"CD": 1}


def test_workers_and_a_cluster_give_the_same_result(tmp_path):
    scenario, plan = seeded_case(1, options=3)
    select(tmp_path / "one", scenario, plan | SEARCH)
    select(tmp_path / "two", scenario, plan | SEARCH, "--workers", 2)
    with dask_cluster(tmp_path) as cluster:
        select(tmp_path / "cluster", scenario, plan | SEARCH, "--scheduler", cluster.address)
    assert results(tmp_path / "one") == results(tmp_path / "two") == results(tmp_path / "cluster")


@pytest.mark.parametrize("name", ["plan", "plan-screened"])
def test_best_yaml_of_the_texas_plans_reproduces_the_objective_after_a_move(tmp_path, name):
    texas = shutil.copytree(
        ROOT / "scenarios" / "texas", tmp_path / "texas", ignore=shutil.ignore_patterns("runs")
    )
    with (texas / f"{name}.yaml").open("r+", encoding="utf-8") as file:
        text = file.read().partition("\nsearch:")[0]
        file.seek(0)
        file.truncate()
        file.write(f"{text}\nsearch: {{evaluations: 30, finalists: 1}}\n")
    cli("select", texas / f"{name}.yaml", "--workers", 1)
    texas = texas.rename(tmp_path / "moved")
    out = texas / "runs" / name
    summary = read_summary(out)
    assert summary["chosen"] and summary["cost"] <= 3e9
    cli("run", out / "best.yaml", "--no-report", "--out", tmp_path / "run")
    hours = {name: each["vehicle_hours"] for name, each in read_summary(tmp_path / "run")["classes"].items()}
    assert sum(hours.values()) == summary["vehicle_hours"]
    cli("diff", "--samples", 0, texas / "base.yaml", out / "best.yaml", "--out", tmp_path / "diff")
    appraisal = read_summary(tmp_path / "diff")["comparisons"][0]["appraisal"]
    assert appraisal["cost"] == pytest.approx(summary["cost"])
    if summary["objective"] == "npv":
        assert appraisal["npv"] == pytest.approx(summary["npv"], rel=1e-5)
    else:
        assert hours["car"] + 3 * hours["truck"] == summary["weighted_vehicle_hours"]


@pytest.mark.parametrize(("option", "kept"), [(1, False), (3, True)])
def test_best_yaml_keeps_a_select_link_only_while_its_lanes_exist(tmp_path, option, kept):
    scenario = scenario_of(
        [link("AB")],
        {"AB": 6000},
        {"AB": 100},
        improvements=[{"links": ["AB"], "option": 2}],
        outputs={"select_link": {"lane": {"links": ["AB"], "group": "truck-lane"}}},
    )
    scenario["classes"]["truck"]["demand"]["trips"][0][2] = 2000 if kept else 100
    plan = {"budget": 1, "candidates": [widening("AB", 1, [option], added_lanes=3)]}
    assert select(tmp_path, scenario, plan)["chosen"] == {"AB": option}
    cli("run", tmp_path / "out" / "best.yaml", "--no-report", "--out", tmp_path / "run")
    assert (tmp_path / "run" / "select_link").exists() is kept


def test_a_frank_wolfe_scenario_is_judged_tightly(tmp_path):
    scenario, plan = seeded_case(2, options=1)
    scenario["solver"] = {"method": "frank-wolfe", "inner_iterations": 3, "flow_change": 0.01}
    summary = select(tmp_path, scenario, plan)
    assert "gradient projection" in summary["warnings"][0]
    cli("run", tmp_path / "out" / "best.yaml", "--no-report", "--out", tmp_path / "run")
    run = read_summary(tmp_path / "run")
    assert run["relative_gap"] == summary["relative_gap"] <= 1e-8


def test_a_choice_that_rests_on_unconverged_plans_is_flagged(tmp_path):
    scenario, plan = seeded_case(2, options=1)
    scenario["solver"] = {"max_iterations": 1, "relative_gap": 1e-13}
    summary = select(tmp_path, scenario, plan, expect=3)
    assert summary["converged"] is False
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert "Do not rely on this choice" in report and "answer is exact" not in report


def test_benefits_alone_within_and_by_budget_match_the_brute_force(tmp_path):
    scenario, plan = seeded_case(3)
    chosen = select(tmp_path, scenario, plan)["chosen"]

    def saving(before, after):
        return brute_force.burden(scenario, plan, before) - brute_force.burden(scenario, plan, after)

    rows = read_csv(tmp_path / "out" / "candidates.csv")
    alone = [saving({}, {row["candidate"]: int(row["option"])}) for row in rows]
    assert column(rows, "benefit_alone") == pytest.approx(alone, abs=1e-3)
    rows = [row for row in rows if row["benefit_within"]]
    others = [{name: option for name, option in chosen.items() if name != row["candidate"]} for row in rows]
    within = [
        saving(rest, rest | {row["candidate"]: int(row["option"])})
        for rest, row in zip(others, rows, strict=True)
    ]
    assert len(rows) == 4 and column(rows, "benefit_within") == pytest.approx(within, abs=1e-3)

    table = (
        (tmp_path / "out" / "report.md").read_text(encoding="utf-8").split("that money |")[1].split("\n\n")[0]
    )
    steps = [[float(cell) for cell in line.split("|")[1:3]] for line in table.splitlines()[2:]]
    assert len(steps) >= 3
    for budget, benefit in steps:
        best = brute_force.ranked_plans(scenario, plan | {"budget": budget * 1e6})[0][1]
        assert benefit == pytest.approx(saving({}, best), abs=0.06)


def test_names_stay_text_in_every_file(tmp_path):
    names = ["</script><b>&|", "=SUM(A1)", "cost", "010"]
    roads = dict(zip(["AB", "BC", "CD", "DE"], names, strict=True))
    scenario = scenario_of([link(ends) for ends in roads], {"AE": 5000})
    plan = {"budget": 4, "candidates": [widening(ends, 1, name=name) for ends, name in roads.items()]}
    assert list(select(tmp_path, scenario, plan)["chosen"]) == names
    out = tmp_path / "out"
    best = yaml.safe_load((out / "best.yaml").read_text(encoding="utf-8"))
    assert [improvement["name"] for improvement in best["improvements"]] == names
    assert list(read_csv(out / "plans.csv")[0])[-4:] == [names[0], "'=SUM(A1)", "cost (candidate)", "010"]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert names[0] not in page and "&lt;/script&gt;&lt;b&gt;&amp;|" in page


def test_an_input_is_never_overwritten(tmp_path):
    scenario, plan = seeded_case(0, options=1)
    select(tmp_path, scenario, plan)
    best = (tmp_path / "out" / "best.yaml").read_bytes()
    next_stage = write_plan(tmp_path, scenario, plan | {"scenario": "out/best.yaml"})
    assert "best.yaml" in cli("select", next_stage, "--out", tmp_path / "out", expect=2).stderr
    assert (tmp_path / "out" / "best.yaml").read_bytes() == best
