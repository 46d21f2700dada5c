"""A day is the sum of its periods, each as it would be alone."""

import shutil
import signal

import numpy as np
import pytest

import trucklane
from tests.days import APPRAISAL, PERIODS, day, traffic, two_roads
from tests.helpers import cli, column, read_csv, read_summary, run_scenario, write_yaml
from trucklane import engine, paging

LANE = {"links": ["road"], "option": 2, "cost": 1e6}
MIXED_DAY = {
    "periods": PERIODS
    | {"night": {"classes": {"car": None}, "improvements": [{"links": ["up"], "close": True}]}},
    "improvements": [LANE | {"periods": ["am"]}],
}


@pytest.fixture
def solves(monkeypatch):
    """The trucks of each problem that reaches the engine."""
    seen, solve = [], engine.solve

    def counting(problem, **options):
        seen.append(problem.classes[-1].demand.trips.sum())
        return solve(problem, **options)

    monkeypatch.setattr(engine, "solve", counting)
    return seen


def test_each_period_equals_running_it_alone_and_the_day_sums_them(tmp_path):
    folder = run_scenario(tmp_path, day(**MIXED_DAY))
    alone = {
        "am": two_roads(improvements=[LANE]),
        "midday": two_roads(),
        "night": two_roads(),
    }
    tables = {}
    for name, document in alone.items():
        write_yaml(tmp_path / "parent.yaml", document)
        own = run_scenario(tmp_path, {"extends": "parent.yaml"} | MIXED_DAY["periods"][name], name=name)
        for file in ("links.csv", "lanes.csv"):
            assert (folder / "periods" / name / file).read_bytes() == (own / file).read_bytes()
        tables[name] = {row["link_id"]: row for row in read_csv(own / "links.csv")}

    for row in read_csv(folder / "links.csv"):
        rows = [table[row["link_id"]] for table in tables.values() if row["link_id"] in table]
        flows, times = column(rows, "truck_flow"), column(rows, "truck_time")
        assert float(row["truck_flow"]) == pytest.approx(sum(flows))
        assert float(row["truck_time"]) == pytest.approx(
            np.average(times, weights=flows) if sum(flows) else min(times)
        )
        assert float(row["vc"]) == max(column(rows, "vc"))
        assert float(row["capacity"]) == sum(column(rows, "capacity"))
    summary = read_summary(folder)
    periods = [read_summary(folder / "periods" / name)["classes"]["truck"] for name in tables]
    hours, miles = (sum(one[key] for one in periods) for key in ("vehicle_hours", "vehicle_distance"))
    trucks = summary["classes"]["truck"]
    assert (trucks["trips"], trucks["vehicle_hours"], trucks["mean_speed"]) == pytest.approx(
        (6000, hours, miles / hours)
    )
    assert summary["classes"]["car"]["trips"] == pytest.approx(5400 * 6.4)
    assert [row["group"] for row in read_csv(folder / "lanes.csv")] == [
        "existing",
        "truck-lane",
        "existing",
        "existing",
    ]


@pytest.mark.parametrize("earlier_results", [False, True])
def test_a_stopped_day_resumes_and_leaves_earlier_results_whole(
    tmp_path, monkeypatch, solves, earlier_results
):
    folder = tmp_path / "runs" / "scenario"
    if earlier_results:
        run_scenario(tmp_path, day(bpr={"alpha": 0.2}))
        before = {path: path.read_bytes() for path in folder.rglob("*.csv")}
    counting = engine.solve

    def stopping(problem, **options):
        if problem.classes[-1].demand.trips.sum() == 3600:
            signal.raise_signal(signal.SIGINT)
        return counting(problem, **options)

    with monkeypatch.context() as patch:
        patch.setattr(engine, "solve", stopping)
        run_scenario(tmp_path, day(), "--threads", 1, expect=130)
    if earlier_results:
        assert {path: path.read_bytes() for path in before} == before
    else:
        assert not (folder / "summary.json").exists()
    solves.clear()
    run_scenario(tmp_path, day())
    assert solves == [3600]
    assert (
        read_summary(folder)["classes"]
        == read_summary(run_scenario(tmp_path, day(), name="whole"))["classes"]
    )


def test_only_a_changed_period_is_solved_again_and_a_removed_one_leaves_no_folder(tmp_path, solves):
    run_scenario(tmp_path, day())
    solves.clear()
    folder = run_scenario(tmp_path, day(periods={"am": PERIODS["am"], "night": traffic(trucks=3)}))
    assert solves == [1800]
    assert sorted(path.name for path in (folder / "periods").iterdir()) == ["am", "night"]


def test_one_period_that_does_not_converge_marks_the_day(tmp_path):
    rough = (
        traffic(hours=0.3)
        | {"improvements": [LANE]}
        | {
            "solver": {
                "method": "frank-wolfe",
                "max_iterations": 1,
                "inner_iterations": 1,
                "update": "simultaneous",
                "relative_gap": 1e-15,
            }
        }
    )
    summary = read_summary(run_scenario(tmp_path, day(periods=PERIODS | {"am": rough}), expect=3))
    assert summary["advice"].startswith("In am: ")
    assert [one["converged"] for one in summary["periods"].values()] == [False, True, True]


def test_a_days_comparison_sums_those_of_its_periods():
    peak_only = [LANE | {"periods": ["am", "midday"]}]
    [whole] = trucklane.compare(
        day(appraisal=APPRAISAL), day(appraisal=APPRAISAL, improvements=peak_only)
    ).comparisons
    saved = {}
    for name in ("am", "midday"):
        sides = (
            trucklane.load(two_roads(improvements=built), {"periods": {name: PERIODS[name]}}).periods[0]
            for built in ([], [LANE])
        )
        saved[name] = trucklane.compare(*sides).comparisons[0]
        assert whole.periods[name].saving.hours == pytest.approx(saved[name].saving.hours)
    assert whole.periods["night"].saving.hours == 0
    assert whole.saving.hours == pytest.approx(sum(one.saving.hours for one in saved.values()))
    assert whole.links.time_saved == pytest.approx(sum(one.links.time_saved for one in saved.values()))
    assert whole.appraisal.classes["truck"].time == pytest.approx(whole.savings["truck"].hours * 40 * 300)
    assert whole.appraisal.cost == 1e6
    assert hasattr(whole.other.periods["am"], "save")


def test_days_with_other_periods_are_not_compared():
    with pytest.raises(
        trucklane.InputError, match=r"has no periods, but .* has the periods am, midday and night"
    ):
        trucklane.compare(day(), two_roads())


def test_diff_reuses_its_runs_and_run_folders_need_no_input(tmp_path, solves):
    appraisal = APPRAISAL | {"forecasts": {1: {}, 20: traffic(1.1, 1.5)}}
    write_yaml(tmp_path / "in" / "base.yaml", day(appraisal=appraisal))
    write_yaml(tmp_path / "in" / "lane.yaml", {"extends": "base.yaml", "improvements": [LANE]})
    files = [tmp_path / "in" / name for name in ("base.yaml", "lane.yaml")]
    cli("diff", *files, "--out", tmp_path / "first")
    assert set(solves) == {1200, 4200, 3600, 1800, 6300, 5400}
    solves.clear()
    cli("diff", *files, "--out", tmp_path / "second")
    assert solves == []
    assert read_summary(tmp_path / "first") == read_summary(tmp_path / "second")

    shutil.move(tmp_path / "in" / "runs", tmp_path / "moved")
    shutil.rmtree(tmp_path / "in")
    cli("diff", tmp_path / "moved" / "base", tmp_path / "moved" / "lane", "--out", tmp_path / "third")
    first, third = (read_summary(tmp_path / name)["comparisons"][0] for name in ("first", "third"))
    assert third["appraisal"]["npv"] == pytest.approx(first["appraisal"]["npv"])
    assert third["forecasts"]["20"]["periods"]["am"]["hours_saved"] > third["periods"]["am"]["hours_saved"]
    assert not (tmp_path / "in").exists()


def test_the_scenarios_of_a_moved_day_and_of_its_periods_run_again(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "am.csv").write_text("origin,destination,trips\nA,B,7000\n", encoding="utf-8")
    run_scenario(
        tmp_path / "in", day(periods={"am": {"classes": {"car": {"demand": {"file": "am.csv"}}}}, "pm": {}})
    )
    folder = (tmp_path / "in").rename(tmp_path / "moved") / "runs" / "scenario"
    for own in (folder, folder / "periods" / "am"):
        cars = trucklane.solve(own / "scenario.yaml").totals["car"]
        assert cars.vehicle_hours == read_summary(own)["classes"]["car"]["vehicle_hours"]


def test_paged_arrays_change_no_result(monkeypatch):
    plain = trucklane.solve(day(**MIXED_DAY))
    monkeypatch.setattr(paging, "_LEAST_BYTES", 1)
    mapped = trucklane.solve(day(**MIXED_DAY))
    assert not mapped.periods["am"].result.flow.flags.owndata
    assert mapped.totals == plain.totals
    assert trucklane.solve(day(**MIXED_DAY), start=mapped).result.warm_started
