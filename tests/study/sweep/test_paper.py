"""The stand-ins for the paper's networks, and the study that gives its tables."""

import runpy

import pytest

import trucklane
from benchmarks.paper import CASE, STRATEGY, strategy_findings
from tests.helpers import ROOT, cli, read_csv
from trucklane.study.sweep.definition import read_study
from trucklane.study.sweep.variants import check_study

PAPER = ROOT / "scenarios" / "paper"


def test_the_recipe_gives_the_shipped_networks(tmp_path):
    runpy.run_path(str(PAPER / "make_networks.py"))["main"](tmp_path)
    made = sorted(tmp_path.glob("*/*.csv"))
    assert len(made) == 12
    for path in made:
        assert read_csv(path) == read_csv(PAPER / path.relative_to(tmp_path))


@pytest.mark.parametrize(
    ("number", "pairs", "links", "copies"), [(1, 220, 202, 2), (2, 364, 336, 6), (3, 364, 3912, 6)]
)
def test_the_networks_have_the_papers_sizes(number, pairs, links, copies):
    problem = trucklane.load(PAPER / f"network-{number}.yaml").problem
    assert sum(len(vehicles.demand.trips) for vehicles in problem.classes) == pairs
    assert copies * len(problem.network.links) == links


def test_the_comparison_of_methods_is_a_valid_study():
    checked = check_study(read_study(PAPER / "methods.yaml"))
    assert len(checked.variants) == 18 and checked.warnings == ()


def test_the_example_gives_the_papers_three_tables(tmp_path):
    cli("init", tmp_path, "--example", "paper")
    outcome = cli("sweep", tmp_path / "study.yaml", "--workers", 1)
    rows = read_csv(tmp_path / "runs" / "study" / "results.csv")
    report = (tmp_path / "runs" / "study" / "report.md").read_text(encoding="utf-8")
    assert len(rows) == 11 + 8 * 11 + 2 * 6 and {row["warm_started"] for row in rows} == {"false"}

    counts = {tuple(row.values())[:4]: int(row["inner_iterations"]) for row in rows}
    cases = [key[1:] for key in counts if key[0] == "2"]
    ranks = []
    for case in cases:
        rivals = sorted({count for key, count in counts.items() if key[1:] == case})
        ranks.append(f"{rivals.index(counts['2', *case]) + 1} ({counts['2', *case] - rivals[0]})")
    assert f"| 2 | {' | '.join(ranks)} |" in report.replace("**", "")
    for table, network in (("Table 2", "Network 2"), ("Table 3", "Network 3")):
        cells = [str(counts["2", *case]) for case in cases if case[0] == network]
        assert f"| 2 | {' | '.join(cells)} |" in report.split(f"## {table}")[1].split("##")[0]
        assert table in outcome.stdout


def test_the_documented_findings_count_ties_and_leave_out_what_decides_nothing():
    def row(case, strategy, count, hours=100.0, converged="true"):
        outcome = {"inner_iterations": count, "vehicle_hours": hours, "relative_gap": 1e-3}
        return dict.fromkeys(CASE, case) | {STRATEGY: strategy, "converged": converged} | outcome

    rows = [row("tie", "1", 5), row("tie", "2", 5), row("tie", "full", 20, hours=103.0)]
    rows += [row("late", "1", 2, 900.0, "false"), row("late", "5", 4), row("late", "full", 8)]
    rows += [row("empty", "1", 1), row("empty", "full", 1)]
    exact = [row(case, "", 0) for case in ("tie", "late", "empty")]
    assert strategy_findings(rows, exact) == ["7 of 8", "1 of 2", "1, 1, 0", "1, 2, 5", "3.0", "1e-3", "3.0%"]
