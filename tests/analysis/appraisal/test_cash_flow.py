"""Forecast years, phased capital, upkeep, residual value, and costs that others bear."""

import numpy as np
import pytest

import trucklane
from tests.days import APPRAISAL, VALUES, traffic, two_roads
from tests.helpers import cli, column, one_link, read_csv, read_summary, write_yaml
from trucklane.analysis.appraisal.appraise import appraise
from trucklane.analysis.appraisal.cash_flow import CashFlow
from trucklane.model.timeline import Timeline

LANE = {"links": ["road"], "option": 2, "cost": 20e6}


def worth(base, **changes):
    return trucklane.compare(base, base | changes).comparisons[0].appraisal


def worked_example(year=0):
    """An hour saved by 8 cars in the second year and by 14 in the last, at 1 an hour."""
    appraisal = {
        "periods_per_year": 1,
        "years": 20,
        "discount_rate": 0.07,
        "base_year": year,
        "opening_year": year + 2,
        "forecasts": {year + 2: {}, year + 21: {"classes": {"car": {"demand": {"factor": 14 / 8}}}}},
        "classes": {"car": {"value_of_time": 1, "operating_cost": 0}},
    }
    link = {
        "id": "road",
        "from": "A",
        "to": "B",
        "capacity": 100,
        "free_flow_time": 120,
        "length": 1,
        "alpha": 0,
    }
    base = {"network": {"links": [link]}, "classes": {"car": {"demand": {"trips": [["A", "B", 8]]}}}}
    project = {"links": ["road"], "set": {"free_flow_time": 60}, "cost": {year: 50, year + 1: 50}}
    return base, appraisal, [project | {"upkeep": 1, "life": 40}]


@pytest.mark.parametrize(
    ("year", "stated_in"), [(0, "both"), (2028, "both"), (2028, "base"), (2028, "other")]
)
def test_the_worked_cash_flow_and_a_spreadsheet_that_rebuilds_it(tmp_path, year, stated_in):
    scenario, appraisal, improvements = worked_example(year)
    base, other = (
        scenario | ({"appraisal": appraisal} if stated_in in (side, "both") else {})
        for side in ("base", "other")
    )
    files = (
        write_yaml(tmp_path / "base.yaml", base),
        write_yaml(tmp_path / "other.yaml", other | {"improvements": improvements}),
    )
    cli("diff", *files, "--out", tmp_path / "diff")
    found = read_summary(tmp_path / "diff")["comparisons"][0]["appraisal"]
    keys = ("present_cost", "present_benefit", "present_upkeep", "present_residual", "npv")
    assert [round(found[key], 3) for key in keys] == [96.729, 102.083, 9.901, 12.076, 7.529]
    assert (round(found["bcr"], 4), found["cost"], found["annual_benefit"]) == (1.0778, 100, pytest.approx(8))

    rows = read_csv(tmp_path / "diff" / "cash_flow.csv")
    years, benefit, capital, upkeep, residual = (
        np.array(column(rows, name)) for name in ("year", "benefit", "capital", "upkeep", "residual")
    )
    net = benefit - capital - upkeep + residual
    assert benefit == pytest.approx([0, 0, *np.linspace(8, 14, 20)])
    assert net @ 1.07 ** (year - years) == pytest.approx(found["npv"], rel=1e-12)
    assert net @ (1 + found["rate_of_return"]) ** (year - years) == pytest.approx(0, abs=1e-9)
    assert found["payback_year"] == year + 21 == years[np.argmax(np.cumsum(net * 1.07 ** (year - years)) > 0)]


def test_benefits_are_held_flat_outside_the_forecasts():
    base, appraisal, improvements = worked_example()
    appraisal["forecasts"] = {5: {}, 8: appraisal["forecasts"][21]}
    base |= {"appraisal": appraisal}
    assert "add a forecast such as `2: {}`" in trucklane.load(base).warnings[-1]
    flow = worth(base, improvements=improvements).cash_flow
    assert flow.benefit == pytest.approx([0, 0, 8, 8, 8, 8, 10, 12, *[14] * 14])


def test_without_the_new_keys_the_npv_is_an_annuity_less_the_cost():
    found = worth(one_link(appraisal=APPRAISAL), improvements=[LANE])
    assert found.npv == pytest.approx(found.annual_benefit * (1 - 1.07**-20) / 0.07 - 20e6, rel=1e-13)
    assert (found.present_cost, found.present_upkeep, found.present_residual) == (20e6, 0, 0)
    assert found.cash_flow.present_net.sum() == pytest.approx(found.npv)


def test_crashes_follow_the_lane_group_and_the_unit_of_length():
    base = one_link(appraisal=APPRAISAL | {"crash_cost": 1e5})
    base["network"]["links"][0]["crash_rate"] = 2
    found = worth(base, improvements=[LANE | {"option": 3, "lane": {"crash_rate": 0.5}}])
    fewer = 600 * 10 * (2 - 0.5) / 1e6 * 300
    assert (found.classes["truck"].crashes, found.classes["car"].crashes) == pytest.approx((fewer * 1e5, 0))
    assert found.crash_count.amount == pytest.approx(-fewer)
    assert not found.misses_crashes

    in_km = one_link(units={"length": "km"})
    in_km["network"]["links"][0] |= {"length": 16.09344, "crash_rate": 2 / 1.609344}
    assert trucklane.compare(base, in_km).comparisons[0].appraisal.crash_count.amount == pytest.approx(
        0, abs=1e-9
    )


def test_a_rate_on_the_new_lane_alone_is_flagged(tmp_path):
    base = write_yaml(tmp_path / "base.yaml", one_link(appraisal=APPRAISAL | {"crash_cost": 1e5}))
    lane = {"extends": "base.yaml", "improvements": [LANE | {"lane": {"crash_rate": 0.5}}]}
    said = cli("diff", base, write_yaml(tmp_path / "lane.yaml", lane)).text
    assert "That leaves out crashes on roads that have no crash rate." in said
    assert "crash_cost has no effect" in said
    assert "There is no crash_rate, or no length, on 1 link (road)" in said


def test_others_bear_the_whole_cost_of_added_trips_and_not_half():
    values = VALUES | {"truck": VALUES["truck"] | {"external_cost": 0.1, "pavement_cost": 0.25}}
    base = one_link(appraisal=APPRAISAL | {"classes": values})
    found = worth(base, classes=one_link(trucks=700)["classes"]).classes
    assert (found["truck"].external, found["truck"].pavement) == pytest.approx(
        (-100 * 10 * 300 * 0.1, -100 * 10 * 300 * 0.25)
    )
    assert found["car"].external is None


def test_a_later_stage_in_a_forecast_is_paid_for_once():
    stage = {"improvements": [{"links": ["up", "down"], "option": 1, "cost": {9: 1e6}}]}
    base = two_roads(appraisal=APPRAISAL | {"forecasts": {1: {}, 10: traffic(1.2), 20: traffic(1.2)}})
    staged = APPRAISAL | {"forecasts": {1: {}, 10: traffic(1.2) | stage, 20: traffic(1.2) | stage}}
    found = worth(base, appraisal=staged)
    assert (found.cost, found.annual_year) == (1e6, 10)
    assert found.present_cost == pytest.approx(1e6 / 1.07**9)
    assert found.cash_flow.benefit[9] == 0 < found.cash_flow.benefit[10]


def test_a_forecast_that_cuts_trips_off_withholds_the_verdict(tmp_path):
    closed = {"improvements": [{"links": ["up"], "close": True}], "solver": {"unreachable": "skip"}}
    base = two_roads(appraisal=APPRAISAL | {"forecasts": {1: {}, 20: {}}})
    base["classes"]["car"]["demand"]["trips"].append(["A", "C", 50])
    other = {
        "extends": "base.yaml",
        "improvements": [LANE | {"cost": 1}],
        "appraisal": {"forecasts": {20: closed}},
    }
    cli(
        "diff",
        write_yaml(tmp_path / "base.yaml", base),
        write_yaml(tmp_path / "other.yaml", other),
        "--out",
        tmp_path / "diff",
    )
    [found] = read_summary(tmp_path / "diff")["comparisons"]
    assert (found["verdict"], found["trips_cut_off"]) == ("incomplete", {"car": 50})


def test_solved_runs_can_be_appraised_again_at_other_values():
    base, other = one_link(appraisal=APPRAISAL), one_link(appraisal=APPRAISAL, improvements=[LANE])
    changes = {"appraisal.discount_rate": 0.03, "improvements.0.cost": 5e6}
    effects = trucklane.compare(base, other).comparisons[0].case_effects
    again = appraise(effects, Timeline.of(trucklane.load(base), trucklane.load(other, changes)))
    assert again.npv == trucklane.compare(base, trucklane.load(other, changes)).comparisons[0].appraisal.npv


def test_a_cost_in_calendar_years_is_refused_under_anothers_appraisal():
    with pytest.raises(trucklane.InputError, match="falls in 2028, but base_year is 0"):
        trucklane.compare(one_link(appraisal=APPRAISAL), one_link(improvements=[LANE | {"cost": {2028: 1}}]))


@pytest.mark.parametrize(
    ("net", "rate", "payback"),
    [
        ([-100, 110], 0.1, 1),
        ([-100, 50], -0.5, None),
        ([-100, 230, -132], None, None),
        ([0, 5], None, None),
        ([0, 0], None, None),
    ],
)
def test_the_rate_of_return_is_given_only_where_there_is_one(net, rate, payback):
    nothing = np.zeros(len(net))
    flow = CashFlow(range(len(net)), {"time": np.array(net, float)}, nothing, nothing, nothing, nothing + 1)
    assert (flow.rate_of_return, flow.payback_year) == (pytest.approx(rate), payback)


def staged(stage, *years):
    """The worked example at 8 cars throughout, with the project only in the forecasts of `years`."""
    scenario, appraisal, [project] = worked_example()
    base = scenario | {"appraisal": appraisal | {"forecasts": {2: {}, **{year: {} for year in stage}}}}
    built = {year: {"improvements": [project | {"cost": {11: 100}}]} for year in years}
    forecasts = base["appraisal"]["forecasts"] | built
    return base, base | {"appraisal": appraisal | {"forecasts": forecasts}}


def test_a_later_stage_is_kept_up_and_wears_out_from_its_own_opening():
    base, other = staged([11, 12], 12)
    assert "forecast" not in " ".join(trucklane.load(other).warnings)
    found = trucklane.compare(base, other).comparisons[0].appraisal
    net = np.array([0] * 11 + [-100] + [8 - 1] * 9 + [8 - 1 + 100 * 30 / 40])
    assert found.cash_flow.net == pytest.approx(net)
    assert found.npv == pytest.approx(net @ 1.07 ** -np.arange(22.0))


def test_money_that_would_count_for_more_than_is_meant_is_warned_of():
    def warned(scenario):
        return " ".join(trucklane.load(scenario).warnings)

    assert "but that for 20 does not" in warned(staged([11, 12, 20], 12)[1])
    hours = APPRAISAL | {"periods_per_year": 1500}
    assert "counts whole days" in warned(
        one_link(appraisal=hours, periods={"am": traffic(), "pm": traffic()})
    )
    for rate, doubted in ((90, True), (0.9, False)):
        rated = [{"links": ["road"], "set": {"crash_rate": rate}}]
        text = warned(one_link(appraisal=APPRAISAL | {"crash_cost": 1e5}, improvements=rated))
        assert ("per 100 million" in text) == doubted
