"""`trucklane sweep` as a user meets it."""

import json
import re

import pytest

from tests.helpers import ROOT, cli, column, one_link, read_csv, read_summary, write_yaml
from trucklane.runs import starting
from trucklane.study.sweep import execution

OPTIONS = {"today": [], "wider": [{"links": ["road"], "option": 1}]}


def sweep(folder, study, *flags, base=None, expect=0):
    write_yaml(folder / "base.yaml", base or one_link())
    path = write_yaml(folder / "study.yaml", {"scenario": "base.yaml"} | study)
    outcome = cli("sweep", path, "--workers", 1, *flags, expect=expect)
    return read_csv(folder / "runs" / "study" / "results.csv"), outcome


def report(folder, suffix="md"):
    return (folder / "runs" / "study" / f"report.{suffix}").read_text(encoding="utf-8")


def two_routes(**solver):
    """Simultaneous updates swing here for ever."""
    links = [
        {"id": "near", "from": "A", "to": "B", "capacity": 2000, "free_flow_time": 10},
        {"id": "far", "from": "A", "to": "B", "capacity": 3000, "free_flow_time": 12},
    ]
    return one_link(3000, 1500) | {"network": {"links": links}, "solver": solver}


@pytest.fixture
def solved(monkeypatch):
    """The variants that were really solved."""
    jobs, solve = [], execution.solve_variant

    def recording(context, job, threads):
        jobs.append([value.plain() for value in job.overrides.values()])
        return solve(context, job, threads)

    monkeypatch.setattr(execution, "solve_variant", recording)
    return jobs


def test_every_combination_has_a_row_with_the_time_worked_by_hand(tmp_path):
    vary = {"classes.truck.pce": [1.5, 3], "network.capacity_factor": [1.0, 0.5], "improvements": OPTIONS}
    rows, _ = sweep(tmp_path, {"vary": vary})
    contract = ["converged", "relative_gap", "outer_iterations", "inner_iterations", "solve_seconds"]
    assert list(rows[0])[:10] == [*vary, *contract, "car_vehicle_hours", "truck_vehicle_hours"]
    grid = [(pce, factor, name) for pce in (1.5, 3) for factor in (1.0, 0.5) for name in OPTIONS]
    assert [tuple(row.values())[:3] for row in rows] == [tuple(map(str, point)) for point in grid]
    for row, (pce, factor, name) in zip(rows, grid, strict=True):
        capacity = factor * (8000 if name == "wider" else 6000)
        hours = 10 * (1 + 0.15 * ((5400 + pce * 600) / capacity) ** 4) / 60
        assert float(row["car_vehicle_hours"]) == pytest.approx(5400 * hours, rel=1e-12)
        assert float(row["vehicle_hours"]) == pytest.approx(6000 * hours, rel=1e-12)
        assert f"{600 * hours:,.2f}" in report(tmp_path)


def test_one_name_can_set_several_keys_and_null_removes_one(tmp_path):
    growth = {name: {"demand": {"factor": 2}} for name in ("car", "truck")}
    vary = {"classes": {2025: {}, 2050: growth, "no trucks": {"truck": None}}, "bpr": {"usual": None}}
    rows, _ = sweep(tmp_path, {"vary": vary}, base=one_link(bpr={"alpha": 9}))
    hours = [cars * (1 + 0.15 * load**4) / 6 for cars, load in ((5400, 1.1), (10800, 2.2), (5400, 0.9))]
    assert column(rows, "car_vehicle_hours") == pytest.approx(hours)
    assert [row["truck_vehicle_hours"] == "" for row in rows] == [False, False, True]


def test_scenario_files_can_vary_and_combinations_be_left_out(tmp_path):
    write_yaml(tmp_path / "quiet.yaml", one_link(cars=600, trucks=0))
    write_yaml(tmp_path / "busy.yaml", one_link(cars=6000, trucks=0))
    study = {
        "vary": {"scenario": ["quiet.yaml", "busy.yaml"], "network.capacity_factor": [1.0, 0.1]},
        "exclude": [{"scenario": "busy.yaml", "network.capacity_factor": 0.1}],
    }
    cli("sweep", write_yaml(tmp_path / "s.yaml", study), "--workers", 1, "--out", tmp_path / "out")
    hours = column(read_csv(tmp_path / "out" / "results.csv"), "car_vehicle_hours")
    assert hours == pytest.approx([100.0015, 115, 1150])


def test_a_rerun_solves_only_what_is_missing_or_changed(tmp_path, solved):
    demand = tmp_path / "trips.csv"
    demand.write_text("origin,destination,trips\nA,B,100\n", encoding="utf-8")
    base = one_link() | {"classes": {"car": {"demand": {"file": "trips.csv"}}}}
    first, _ = sweep(tmp_path, {"vary": {"bpr.alpha": [1, 2]}}, base=base)
    again, outcome = sweep(tmp_path, {"vary": {"bpr.alpha": [3, 2, 1]}}, base=base)
    assert solved == [[1], [2], [3]] and again[:0:-1] == first
    assert "Reusing 2 of 3" in outcome.text
    demand.write_text("origin,destination,trips\nA,B,200\n", encoding="utf-8")
    sweep(tmp_path, {"vary": {"bpr.alpha": [1]}}, base=base)
    assert solved == [[1], [2], [3], [1]]


def test_a_variant_that_does_not_converge_is_marked_and_not_ranked(tmp_path):
    study = {"vary": {"solver.update": ["simultaneous", "sequential"]}}
    rows, outcome = sweep(tmp_path, study, base=two_routes(method="frank-wolfe"), expect=3)
    assert [(row["converged"], row["status"]) for row in rows] == [
        ("false", "cycling"),
        ("true", "converged"),
    ]
    assert "sequential" in rows[0]["message"] and "solver.update = simultaneous" in outcome.stderr
    assert "1 of 2 variants converged" in report(tmp_path)
    assert "| sequential | **1 (0)** |" in report(tmp_path)


def test_a_variant_that_fails_is_marked_and_tried_again_next_time(tmp_path, solved, monkeypatch):
    solve = execution.solve_variant

    def short_of_memory(context, job, threads):
        if job.overrides["bpr.alpha"].value == 2:
            raise MemoryError("too large")
        return solve(context, job, threads)

    study = {"vary": {"bpr.alpha": [1, 2, 3]}}
    with monkeypatch.context() as patch:
        patch.setattr(execution, "solve_variant", short_of_memory)
        rows, _ = sweep(tmp_path, study, expect=3)
    assert [row["status"] for row in rows] == ["converged", "failed", "converged"]
    assert (rows[1]["message"], rows[1]["vehicle_hours"]) == ("MemoryError: too large", "")
    assert "too large" in report(tmp_path)
    sweep(tmp_path, study)
    assert solved == [[1], [3], [2]]


def test_warm_rows_equal_single_runs_from_the_same_start(tmp_path):
    cli("init", tmp_path, "--example", "texas")
    base, factors = tmp_path / "base.yaml", [0.9, 1.2]
    study = {"scenario": "base.yaml", "warm_start": True, "vary": {"network.capacity_factor": factors}}
    path = write_yaml(tmp_path / "warm.yaml", study)
    cli("run", base, "--no-report")
    for flags, start in (([], ["--start-from", tmp_path / "runs" / "base"]), (["--cold"], [])):
        cli("sweep", path, "--workers", 1, *flags)
        for row, factor in zip(read_csv(tmp_path / "runs" / "warm" / "results.csv"), factors, strict=True):
            setting = f"network.capacity_factor={factor}"
            cli("run", base, "--set", setting, "--no-report", "--out", tmp_path / "single", *start)
            single = read_summary(tmp_path / "single")
            assert row["warm_started"] == json.dumps(bool(start))
            assert float(row["truck_vehicle_hours"]) == single["classes"]["truck"]["vehicle_hours"]
            assert int(row["inner_iterations"]) == single["inner_iterations"]


@pytest.mark.parametrize(
    ("size", "solver", "vary", "warm"),
    [
        (4, {}, {"bpr.alpha": [0.2]}, "true"),
        (5, {}, {"bpr.alpha": [0.2]}, "false"),
        (4, {"method": "frank-wolfe"}, {"bpr.alpha": [0.2]}, "false"),
        (4, {"starts": 2}, {"bpr.alpha": [0.2]}, "false"),
        (4, {}, {"solver.relative_gap": [1e-5]}, "false"),
        (4, {}, {"solver": {"loose": {"relative_gap": 1e-5}}}, "false"),
    ],
)
def test_large_networks_start_warm_unless_the_solver_is_the_subject(
    tmp_path, monkeypatch, size, solver, vary, warm
):
    monkeypatch.setattr(starting, "WARM_START_SIZE", size)  # two links and two classes with one origin each
    rows, _ = sweep(tmp_path, {"vary": vary}, base=two_routes(**solver))
    assert rows[0]["warm_started"] == warm
    assert ("started from the scenario" in report(tmp_path, "html")) == (warm == "true")


def test_a_warm_start_that_cannot_be_honoured_is_not_ignored_in_silence(tmp_path):
    _, outcome = sweep(tmp_path, {"warm_start": True, "vary": {"solver.relative_gap": [1e-5]}})
    assert "some variants start cold" in outcome.stderr


def test_ranks_share_ties_and_give_the_difference_to_the_best(tmp_path):
    vary = {"classes.truck.demand.factor": {"a": 3, "b": 1, "c": 1, "d": 2}, "bpr.alpha": [0]}
    sweep(tmp_path, {"vary": vary, "tables": [{"value": "vehicle_hours", "rank": True}]})
    assert "| a | 3 (200.0) |\n| b | **1 (0.0)** |\n| c | **1 (0.0)** |\n| d | 2 (100.0) |" in report(
        tmp_path
    )


def test_a_table_takes_its_rows_and_filter_from_the_study(tmp_path):
    vary = {"bpr.alpha": [0, 1], "classes.car.demand.factor": [1, 2], "classes.truck.demand.factor": [1, 3]}
    table = {"value": "vehicle_hours", "rows": "classes.truck.demand.factor", "where": {"bpr.alpha": 0.0}}
    sweep(tmp_path, {"vary": vary, "tables": [table]})
    assert "| 1 | 1,000.0 | 1,900.0 |\n| 3 | 1,200.0 | 2,100.0 |" in report(tmp_path)
    assert len(list((tmp_path / "runs" / "study" / "figures").glob("*.svg"))) == 1


def test_names_stay_text(tmp_path):
    name = "=1+1</script><b>&|[red]"
    rows, outcome = sweep(tmp_path, {"name": name, "vary": {"bpr.alpha": {name: 1, "plain": 2}}})
    assert rows[0]["bpr.alpha"] == f"'{name}"
    assert name in outcome.stdout
    assert "<b>" not in report(tmp_path, "html") + report(tmp_path)
    assert "&lt;/script&gt;&lt;b&gt;&\\|" in report(tmp_path)


def test_a_file_of_the_users_stops_the_sweep_before_it_solves(tmp_path, solved):
    mine = tmp_path / "runs" / "study" / "results.csv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine\n1\n", encoding="utf-8")
    rows, _ = sweep(tmp_path, {"vary": {"bpr.alpha": [1]}}, expect=2)
    assert rows == [{"mine": "1"}] and solved == []


def test_warnings_that_differ_only_in_their_figures_are_shown_once(tmp_path):
    _, outcome = sweep(tmp_path, {"vary": {"classes.car.demand.factor": [1, 40, 41]}})
    warnings = [line for line in outcome.stderr.splitlines() if line.startswith("warning:")]
    assert warnings and len(warnings) == len({warning[:60] for warning in warnings})
    assert all("In 2 of 3 variants, for example" in warning for warning in warnings)
    assert "In 2 of 3 variants" in report(tmp_path)


def test_the_studies_in_the_manual_run(tmp_path):
    cli("init", tmp_path)
    page = (ROOT / "docs" / "many-runs.md").read_text(encoding="utf-8")
    studies = [text for text in re.findall(r"```yaml\n(.*?)```", page, re.S) if "vary:" in text]
    for text, count in zip(studies, (18, 8), strict=True):
        (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
        assert (
            f"{count} of {count} variants converged"
            in cli("sweep", tmp_path / "study.yaml", "--workers", 1).text
        )
