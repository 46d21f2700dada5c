"""A long search leaves out the class split only where that has been measured to matter little."""

import pytest

from tests.helpers import read_csv
from tests.study.selection.cases import link, scenario_of, select, widening
from trucklane.study.selection import solving

PAIRS = ("AB", "CD", "EF", "GH", "IJ")


def searched(folder, monkeypatch, plans_per_trial, detour):
    """Each pair has two roads that both classes find equal. The second is `detour` longer."""
    links = [link(ends) for ends in PAIRS] + [link(ends, id=f"{ends}2", length=10 + detour) for ends in PAIRS]
    cars = {ends: 9000 + 700 * place for place, ends in enumerate(PAIRS)}
    scenario = scenario_of(links, cars, dict.fromkeys(PAIRS, 900))
    for vehicles in scenario["classes"].values():
        vehicles |= {"value_of_time": 30, "distance_cost": 0.2}
    plan = {
        "budget": 3,
        "candidates": [widening(ends, 1) for ends in PAIRS],
        "search": {"evaluations": 20, "relative_gap": 1e-5},
    }
    jobs, solve_job = [], solving.solve_job
    monkeypatch.setattr(solving, "_PLANS_PER_TRIAL", plans_per_trial)
    monkeypatch.setattr(solving, "solve_job", lambda *given: jobs.append(given[1]) or solve_job(*given))
    folder.mkdir()
    summary = select(folder, scenario, plan)
    monkeypatch.undo()
    spared = [job for job in jobs if "class_split" in job.solver and job.solver["relative_gap"] == 1e-5]
    return summary, {row["plan"]: row for row in read_csv(folder / "out" / "plans.csv")}, spared


def test_a_split_that_moves_nothing_is_left_out_of_combinations(tmp_path, monkeypatch):
    full, full_rows, none = searched(tmp_path / "full", monkeypatch, 1000, detour=0)
    summary, rows, spared = searched(tmp_path / "spared", monkeypatch, 1, detour=0)
    assert not none
    assert spared and all(len(job.improvements) > 1 and job.warm for job in spared)
    assert (summary["chosen"], summary["benefit"]) == (full["chosen"], full["benefit"])
    for name in rows.keys() & full_rows.keys():
        noise = float(rows[name]["noise"]) + float(full_rows[name]["noise"])
        assert float(rows[name]["benefit"]) == pytest.approx(float(full_rows[name]["benefit"]), abs=noise)


def test_a_split_that_moves_the_benefit_is_kept(tmp_path, monkeypatch):
    assert not searched(tmp_path / "long", monkeypatch, 1, detour=3)[2]
