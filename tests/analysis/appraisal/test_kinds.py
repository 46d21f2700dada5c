"""Every kind of benefit against closed forms, which this file works out from the inputs alone."""

import math

import numpy as np
import openpyxl
import pytest
from scipy.optimize import brentq

import trucklane
from tests.benefit_studies import (
    EVERY_KIND,
    FACTORS,
    LANE,
    PERIODS,
    PLAIN,
    RATES,
    SEVERITIES,
    WORK_ZONE,
    appraised,
    files,
    freeway,
    study,
)
from tests.helpers import cli, column, read_csv, read_summary, write_yaml
from trucklane.report.common.display import currency_of
from trucklane.scaffold.appraisal import appraisal_lines

GRAMS = {
    "car": ((20, 60), {"nox": (0.5, 0.2), "pm25": (0.009, 0.004)}),
    "truck": ((20, 50, 55), {"nox": (9, 4, 5), "pm25": (0.2, 0.08, 0.09)}),
}


def saved(appraisal, name, key, figure="saved"):
    """In one period."""
    [line] = (line for line in appraisal.lines if (line.vehicle_class, line.key) == (name, key))
    return appraisal.quantities(line, figure)[-1] / appraisal.terms.periods_per_year


def minutes(x, lanes, free=10.0, miles=10.0, time=None):
    """The modelled time, the incident delay and the buffer."""
    time = time or free * (1 + 0.15 * x**4)
    delay = 60 * miles * (0.02 - 0.003 * (min(lanes, 4) - 2)) * min(x, 1) ** 12
    mean = (time + delay) / free
    return time, delay, max(free * (1 + 3.67 * math.log(mean) - mean), 0)


def by_hand(year, elasticity):
    """The year's benefits and some of its quantities, for `study` with the lane and the work zone."""
    capacity, lanes = (8000, 4) if year >= 2035 else (5400, 3) if year == 2034 else (6000, 3)
    hour = {"car": 1.5 * (20 + (year - 2030) / 2), "truck": 37}
    sums = {}
    for growth, share in ((1, (2049 - year) / 19), (1.2, (year - 2030) / 19)):
        for part, weight in PERIODS.values():
            cars, trucks = 5400 * growth * part, 600 * part
            before = minutes((cars + 2 * trucks) / 6000, 3)

            def excess(new, cars=cars, trucks=trucks, before=before):  # the toll is worth 2 minutes
                cost = minutes((new + 2 * trucks) / capacity, lanes)[0] + 2
                return new - cars * (cost / (before[0] + 2)) ** elasticity

            new_cars = brentq(excess, 0, 2 * cars, xtol=1e-11)
            after = minutes((new_cars + 2 * trucks) / capacity, lanes)
            for name, old, new, rate in (("car", cars, new_cars, 0.9), ("truck", trucks, trucks, 1.4)):
                time, delay, buffer = (old + new) / 2 * np.subtract(before, after) / 60
                crashes = {
                    severity: part_of_all
                    * rate
                    * 1e-5
                    * (old - new * (FACTORS if year >= 2035 else {}).get(severity, 1))
                    for severity, (part_of_all, _) in SEVERITIES.items()
                }
                speeds, grams = GRAMS[name]
                tonnes = {
                    key: 1e-5
                    * (
                        old * np.interp(600 / before[0], speeds, rates)
                        - new * np.interp(600 / after[0], speeds, rates)
                    )
                    for key, rates in grams.items()
                }
                amounts = {
                    "time_benefit": time * hour[name],
                    "operating_cost_benefit": 0,
                    "toll_benefit": new - old,
                    "incident_benefit": delay * hour[name],
                    "reliability_benefit": buffer * 60 * (name == "truck"),
                    "crash_benefit": sum(crashes[key] * cost for key, (_, cost) in SEVERITIES.items()),
                    "emission_benefit": tonnes["nox"] * min(max(22000 + 1000 * (year - 2032), 22000), 30000),
                    "toll_revenue": new,
                    "car_person_hours_saved": 1.5 * time * (name == "car"),
                    f"{name}_buffer_hours_saved": buffer,
                    f"{name}_crashes_fatal_saved": crashes["fatal"],
                    f"{name}_tonnes_pm25_saved": tonnes["pm25"],
                    f"{name}_incident_hours_no_build": old * before[1] / 60,
                }
                sums |= {key: sums.get(key, 0) + 250 * share * weight * amounts[key] for key in amounts}
    return sums


@pytest.mark.parametrize("elasticity", [0, -0.3])
def test_every_kind_with_periods_forecasts_stages_tolls_and_induced_trips(tmp_path, elasticity):
    cli("diff", *files(tmp_path, study(elasticity), WORK_ZONE, LANE), "--out", tmp_path / "out")
    rows = read_csv(tmp_path / "out" / "cash_flow.csv")[1:]
    expected = [by_hand(year, elasticity) for year in range(2030, 2050)]
    for key in expected[0]:
        assert column(rows, key) == pytest.approx([year[key] for year in expected], rel=2e-5, abs=1e-6), key

    def present(*kinds, years=range(2030, 2050)):
        return sum(
            expected[year - 2030][f"{kind}_benefit"] / 1.07 ** (year - 2029)
            for year in years
            for kind in kinds
        )

    core, apart, cost = ("time", "toll", "crash", "emission"), ("incident", "reliability"), 12e6 / 1.07**5
    summary = read_summary(tmp_path / "out")["comparisons"][0]["appraisal"]
    assert summary["npv"] == pytest.approx(present(*core, *apart) - cost, rel=1e-5)
    assert summary["npv_without_reliability"] == pytest.approx(present(*core) - cost, rel=1e-5)
    assert summary["bcr_without_reliability"] == pytest.approx(present(*core) / cost, rel=1e-5)
    assert summary["present_construction_delay"] == pytest.approx(
        present(*core, *apart, years=[2034]), rel=1e-5
    )
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    for words in (
        "Of which delay during construction",
        "Crashes, fatal",
        "Emissions, pm25, tonnes",
        "Toll revenue",
    ):
        assert words in report
    assert (
        "noise and other external costs, buffer time for class car, emissions of pm25, O&"
        in report.replace("\\", "")
    )


def test_the_worked_incident_delays_and_buffers(tmp_path):
    result = appraised(tmp_path, freeway(EVERY_KIND), {"links": ["road"], "option": 1})
    found = [
        saved(result, "truck", key, side) / 600 * 60
        for side in ("no_build", "build")
        for key in ("incident_hours", "buffer_hours")
    ]
    assert found == pytest.approx([10.200, 17.195, 0.835, 3.695], abs=5e-4)


@pytest.mark.parametrize("units", [{}, {"length": "km", "time": "h"}])
def test_the_manuals_example(tmp_path, units):
    """75 mph free, 62 congested, three lanes and a V/C of 0.95."""
    free = 1 / 75 if units else 60 / 75
    link = {"length": 1.609344 if units else 1, "free_flow_time": free, "capacity": 6600 / 0.95}
    base = freeway(EVERY_KIND, alpha=(75 / 62 - 1) / 0.95**4, **link) | {"units": units}
    result = appraised(tmp_path, base, {"links": ["road"], "option": 1})
    hours = [
        saved(result, "car", key, "no_build") / 5400 for key in ("hours", "incident_hours", "buffer_hours")
    ]
    assert 75 * np.cumsum(hours)[1:] == pytest.approx([1.899, 3.353], abs=1e-3)


@pytest.mark.parametrize(("lane", "lanes"), [({}, (4, 4)), ({"access": ["A", "B"]}, (3, 1))])
def test_lanes_count_together_unless_a_barrier_parts_them(tmp_path, lane, lanes):
    result = appraised(tmp_path, freeway(EVERY_KIND), {"links": ["road"], "option": 3} | lane)
    found = [saved(result, name, "incident_hours", "build") for name in ("car", "truck")]
    assert found == pytest.approx([90 * minutes(0.9, lanes[0])[1], 10 * minutes(0.6, lanes[1])[1]])
    tonnes = saved(result, "car", "tonnes_nox", "build")
    assert tonnes == pytest.approx(0.054 * np.interp(600 / minutes(0.9, 3)[0], (20, 60), (0.5, 0.2)))


def test_the_block_that_init_writes_works_once_it_is_switched_on(tmp_path):
    block = [line.removeprefix("# ") for line in appraisal_lines({"car": "car", "truck": "truck"}, "km")][2:]
    base, _ = files(tmp_path, freeway(PLAIN, type="freeway") | {"units": {"length": "km"}})
    (tmp_path / "rates.csv").write_text(
        "kind,speed,nox,sox,pm25\ncar,1,1,1,1\ntruck,1,1,1,1", encoding="utf-8"
    )
    lines = [line.replace("  # ", "  ", 1) for line in block if "With a crash_rate" not in line]
    child = tmp_path / "child.yaml"
    child.write_text("\n".join([f"extends: {base.name}", *lines]), encoding="utf-8")
    scenario = trucklane.load(child)
    assert scenario.warnings == ()
    assert scenario.appraisal.classes["truck"].operating_cost == pytest.approx(1.23 / 1.609344, abs=1e-4)
    assert scenario.appraisal.severities["fatal"].cost == 15366900


def test_a_word_where_reliability_decides(tmp_path):
    said = cli("diff", *files(tmp_path, freeway(EVERY_KIND), {"links": ["road"], "option": 1, "cost": 50e6}))
    assert "the verdict rests on the least certain benefits" in " ".join(said.text.split())


@pytest.mark.parametrize(
    ("entries", "fatal", "injury"),
    [
        ([{"crash_factor": 0.8}, {"crash_factor": {"fatal": 0.5}}], 0.4, 0.8),
        ([{"crash_factor": {"fatal": 0.5}}, {"crash_factor": 0.8}, {"crash_factor": FACTORS}], 0.28, 0.68),
        ([{"crash_factor": FACTORS}, {"set": {"truck_crash_rate": 0.7}}], 0.5, 0.5),
        ([{"crash_factor": FACTORS}, {"option": 3, "lane": {"crash_rate": 0.7}}], 0.5, 0.5),
        ([{"option": 3, "lane": {"truck_crash_rate": 0.7}}, {"crash_factor": FACTORS}], 0.35, 0.425),
        (
            [{"crash_factor": FACTORS, "until": 2040}, {"crash_factor": {"injury": 0.5}, "opens": 2035}],
            1,
            0.5,
        ),
    ],
)
def test_crash_factors_compound_and_keep_to_their_years(tmp_path, entries, fatal, injury):
    result = appraised(tmp_path, freeway(EVERY_KIND), *(entry | {"links": ["road"]} for entry in entries))
    found = [saved(result, "truck", f"crashes_{name}", "build") for name in ("fatal", "injury")]
    assert found == pytest.approx([0.0084 * 0.005 * fatal, 0.0084 * 0.295 * injury])


def test_a_run_counts_its_crashes_by_the_shares(tmp_path):
    cli("run", files(tmp_path, freeway(EVERY_KIND), LANE)[1], "--no-report")
    crashes = read_summary(tmp_path / "runs" / "build")["classes"]["truck"]["crashes"]
    assert crashes == pytest.approx(0.0084 * (0.005 * 0.7 + 0.295 * 0.85 + 0.7))


def test_a_work_zone_beside_an_open_stage_is_told_apart(tmp_path):
    zone = {"links": ["road"], "set": {"alpha": 0.3}, "opens": 2040, "until": 2041}
    result = appraised(tmp_path, freeway(PLAIN), {"links": ["road"], "option": 1}, zone)
    lost = 250 * 30 * 6000 * 10 * 0.15 * 0.825**4 / 60
    assert result.construction_delay == pytest.approx(
        [-lost * (year in (2040, 2041)) for year in range(2030, 2050)]
    )


@pytest.mark.parametrize("speed", [49.99999, 50, 55, 60])
def test_nothing_jumps_with_a_trace_of_speed_or_capacity(tmp_path, speed):
    base = freeway(EVERY_KIND, capacity=6600, free_flow_time=600 / speed / 1.15)
    result = appraised(tmp_path, base, {"links": ["road"], "set": {"capacity": 6600 * (1 + 1e-6)}})
    assert 0 < result.npv < 2e-5 * sum(result.present([line], "no_build") for line in result.lines)


def test_a_road_counts_on_both_sides_and_in_every_stage(tmp_path):
    base = freeway(EVERY_KIND | {"incidents": {"where": {"type": "freeway"}}}, type="freeway")
    assert appraised(tmp_path, base, {"links": ["road"], "set": {"type": "street"}}).npv == 0

    upgrade = {"links": ["road"], "set": {"type": "freeway"}, "opens": 2035}
    own = {"incidents": {"where": {"type": "freeway"}}}
    assert appraised(tmp_path, freeway(EVERY_KIND, type="street"), upgrade, appraisal=own).npv == 0

    new = base["network"]["links"][0] | {"id": "new"}
    own = {"incidents": {"links": ["road", "new"]}}
    entries = {"add_link": new, "opens": 2035}, {"links": ["road"], "close": True, "opens": 2040}
    flow = appraised(tmp_path, freeway(EVERY_KIND), *entries, appraisal=own).cash_flow
    hours = (minutes(1.1, 3)[1] - minutes(0.55, 3)[1]) / 60 * 250
    expected = [0, hours * (5400 * 1.5 * 22.5 + 600 * 37), 0]
    assert flow.benefits["incidents"][[5, 6, 11]] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_equal_flows_take_no_rates_from_another_scenario_and_stored_runs_agree(tmp_path):
    base, build = files(
        tmp_path, freeway(EVERY_KIND), {"links": ["road"], "option": 1, "crash_factor": FACTORS}
    )

    def present(*sides):
        cli("diff", *sides, "--out", tmp_path / "out")
        return read_summary(tmp_path / "out")["comparisons"][0]["appraisal"]["classes"]["car"]

    first = present(base, build)
    (tmp_path / "rates.csv").write_text(RATES.replace("0.5,9", "0.8,9"), encoding="utf-8")
    second = present(base, build)
    assert second["present_emission_benefit"] == pytest.approx(2 * first["present_emission_benefit"])
    for scenario in (base, build):
        cli("run", scenario, "--no-report")
    for file in (base, build, tmp_path / "rates.csv"):
        file.unlink()
    assert present(tmp_path / "runs" / "base", tmp_path / "runs" / "build") == second


def test_an_alternative_with_no_appraisal_takes_the_no_builds(tmp_path):
    lane = {"links": ["road"], "option": 1, "crash_factor": FACTORS}
    base, build = files(tmp_path, freeway(EVERY_KIND), lane)
    alone = freeway(None) | {"improvements": [lane]}
    first, second = trucklane.compare(base, build, alone).comparisons
    assert second.appraisal.npv == pytest.approx(first.appraisal.npv, rel=1e-12)
    alone["improvements"] = [lane | {"crash_factor": {"fatl": 0.5}}]
    with pytest.raises(trucklane.InputError, match="fatl"):
        trucklane.compare(base, alone)


def test_select_and_a_draw_give_the_npv_of_diff(tmp_path):
    keys = [
        "appraisal.classes.*.value_of_time",
        "appraisal.emissions.prices.*",
        "appraisal.severities.*.cost",
    ]
    keys += ["appraisal.classes.*.value_of_reliability", "improvements.*.crash_factor"]
    base = study(-0.3) | {"uncertainty": {"prices": {"keys": keys, "range": [1, 1 + 1e-9], "relative": True}}}
    paths = files(tmp_path, base, LANE)
    npv = trucklane.compare(*paths).comparisons[0].appraisal.npv
    cli("diff", *paths, "--samples", 2, "--workers", 1, "--out", tmp_path / "out")
    assert column(read_csv(tmp_path / "out" / "samples.csv"), "npv") == pytest.approx([npv] * 2, rel=1e-6)

    plan = {"scenario": "base.yaml", "objective": "npv", "budget": 20e6, "candidates": [LANE]}
    cli("select", write_yaml(tmp_path / "plan.yaml", plan), "--workers", 1, "--out", tmp_path / "plan")
    assert read_summary(tmp_path / "plan")["npv"] == pytest.approx(npv, rel=1e-5)


def test_a_reviewer_finds_the_rates_and_the_currency(tmp_path):
    paths = files(tmp_path, study(), LANE)
    assert {currency_of(year) for year in trucklane.load(paths[0]).forecasts} == {""}
    paths = files(tmp_path, freeway(EVERY_KIND | {"currency": "€", "forecasts": {2030: {}}}), LANE)
    assert {currency_of(year) for year in trucklane.load(paths[0]).forecasts} == {"€"}
    trucklane.compare(*paths).save(tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out" / "appraisal.xlsx")
    inputs = {row[0]: row[1] for row in book["Inputs"].values}
    assert inputs["Share of crashes, fatal"] == "0.005"
    assert float(inputs["Crash rate, truck (the No-Build's mean of all links)"]) == 1.4
    assert any("0.7 (fatal)" in str(row[0]) for row in book["Summary"].values)
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert "0.7 (fatal)" in report.partition("What is built")[2]
    assert "person-hours (car only)" in report


@pytest.mark.parametrize("screened", [False, True])
def test_a_candidates_crash_factor_serves_the_options_that_have_none(tmp_path, screened):
    files(tmp_path, freeway(EVERY_KIND))
    shared = {"options": [1, {"option": 2, "crash_factor": 2}], "crash_factor": FACTORS}
    shared |= {"cost_per_lane_length": 1e5}
    candidates = shared | {"screen": 1} if screened else [shared | {"name": "Lane", "links": ["road"]}]
    plan = {"scenario": "base.yaml", "objective": "npv", "budget": 1e9, "candidates": candidates}
    trucklane.select(write_yaml(tmp_path / "plan.yaml", plan)).save(tmp_path / "out")
    npvs = sorted(column(read_csv(tmp_path / "out" / "plans.csv"), "npv"))
    entries = [{"option": 1, "crash_factor": FACTORS}, {"option": 2, "crash_factor": 2}]
    alone = [appraised(tmp_path, freeway(EVERY_KIND), {"links": ["road"], "cost": 1e6} | e) for e in entries]
    assert npvs == pytest.approx(sorted([0, *(each.npv for each in alone)]), rel=1e-4)
