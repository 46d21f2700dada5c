"""Chances and switching values against roots and integrals of one road's closed form."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.helpers import column, read_csv
from tests.study.uncertainty.cases import COST, TRAFFIC, diff, found, minutes, npv, widening, write
from trucklane.analysis.risk.monte_carlo import Chance
from trucklane.model.uncertainty import UncertainInput
from trucklane.study.uncertainty.sampling import quantiles

BREAK_EVEN = brentq(npv, 0.8, 1.2)


@pytest.mark.parametrize(
    ("shape", "traffic"), [({}, stats.uniform(0.8, 0.4)), ({"likely": 0.9}, stats.triang(0.25, 0.8, 0.4))]
)
def test_the_switching_value_the_chance_and_the_spread(tmp_path, shape, traffic):
    _, summary = diff(write(tmp_path, {"traffic": TRAFFIC | shape}), "--samples", 64)
    result = found(summary)
    assert result["switching"]["traffic"] == pytest.approx(BREAK_EVEN, rel=1e-5)
    # In one dimension each sixty-fourth of the distribution has exactly one draw.
    assert result["chance_pays"] == result["chance_best"] == pytest.approx(traffic.sf(BREAK_EVEN), abs=1 / 64)
    assert summary["uncertainty"]["chance_base_best"] == 1 - result["chance_pays"]
    for percent in (10, 50, 90):
        low, high = (npv(traffic.ppf(percent / 100 + step / 64)) for step in (-1.5, 1.5))
        assert low < result[f"npv_p{percent}"] < high
    rows = read_csv(tmp_path / "out" / "samples.csv")
    assert column(rows, "npv") == pytest.approx([npv(value) for value in column(rows, "traffic")])


def test_two_inputs_give_the_integral(tmp_path):
    cost = {"keys": ["improvements.*.cost"], "range": [0.8, 1.5], "relative": True}
    _, summary = diff(write(tmp_path, {"classes.truck.pce": [1.5, 4], "cost": cost}), "--samples", 128)

    def chance_given(pce):
        return np.clip((npv(pce=pce, cost=0) / COST - 0.8) / 0.7, 0, 1) / 2.5

    assert found(summary)["chance_pays"] == pytest.approx(quad(chance_given, 1.5, 4)[0], abs=0.02)
    assert found(summary)["switching"] == {
        "classes.truck.pce": pytest.approx(brentq(lambda pce: npv(pce=pce), 1.5, 4), rel=1e-5),
        "cost": pytest.approx(npv(cost=0) / COST, rel=1e-9),
    }


def test_the_lead_changes_where_two_alternatives_are_worth_the_same(tmp_path):
    others = {"one": widening(), "two": widening(60e6, lanes=2)}
    outcome, summary = diff(
        write(tmp_path, {"traffic": TRAFFIC | {"range": [0.9, 1.4]}}, others), "--samples", 64
    )
    level = brentq(lambda traffic: npv(traffic) - npv(traffic, cost=60e6, capacity=10000), 1, 1.4)
    stretches = summary["uncertainty"]["leaders"]["traffic"]
    assert [one["best"] for one in stretches] == ["base", "one", "two"]
    assert [one["to"] for one in stretches] == pytest.approx([BREAK_EVEN, level, 1.4], rel=1e-5)
    shares = np.diff([0.9, BREAK_EVEN, level, 1.4]) / 0.5
    best = [summary["uncertainty"]["chance_base_best"], *(found(summary, i)["chance_best"] for i in (0, 1))]
    assert best == pytest.approx(shares, abs=2 / 64) and sum(best) == 1
    assert f"below {100 * BREAK_EVEN:.3g}% of that stated, when none pays" in outcome.stdout
    assert f"above {100 * level:.3g}% of that stated, when “two” wins" in outcome.stdout


def test_without_an_appraisal_hours_are_judged(tmp_path):
    slow = {"extends": "base.yaml", "improvements": [{"links": ["road"], "set": {"capacity": 7000}}]}
    slow["uncertainty"] = {"improvements.0.set.capacity": [5000, 9000]}
    outcome, summary = diff(write(tmp_path, None, {"changed": slow}, appraisal=None), "--samples", 32)
    result = found(summary)
    assert summary["uncertainty"]["measure"] == "hours_saved" and result["npv_p50"] is None
    assert result["chance_pays"] == 0.75
    assert result["switching"]["improvements.0.set.capacity"] == pytest.approx(6000, rel=1e-5)
    middle = 100 * (minutes(6600, 6000) - minutes(6600, 7000))
    assert result["hours_saved_p50"] == pytest.approx(middle, rel=0.06)
    assert "saves time in 75%" in outcome.stdout


def test_a_whole_number_is_drawn_whole(tmp_path):
    _, summary = diff(write(tmp_path, {"appraisal.years": [15, 22]}), "--samples", 16)
    years = column(read_csv(tmp_path / "out" / "samples.csv"), "appraisal.years")
    assert sorted(years) == sorted([*range(15, 23)] * 2)
    assert found(summary)["chance_pays"] == np.mean([npv(years=count) > 0 for count in range(15, 23)])
    exact = brentq(lambda count: npv(years=count), 15, 22)
    assert found(summary)["switching"]["appraisal.years"] == pytest.approx(exact, abs=0.01)


def test_a_drawn_factor_multiplies_those_of_the_periods(tmp_path):
    def factor(value):
        return {"classes": {name: {"demand": {"factor": value}} for name in ("car", "truck")}}

    paths = write(tmp_path, {"traffic": TRAFFIC}, periods={"peak": factor(1), "night": factor(0.5)})
    diff(paths, "--samples", 4)
    rows = read_csv(tmp_path / "out" / "samples.csv")
    expected = [npv(value) + npv(value / 2, cost=0) for value in column(rows, "traffic")]
    assert column(rows, "npv") == pytest.approx(expected)


def test_a_project_that_does_nothing_never_pays_and_has_no_switch(tmp_path):
    idle = {"extends": "base.yaml", "description": "The same road."}
    outcome, summary = diff(
        write(tmp_path, {"traffic": TRAFFIC}, {"idle": idle}, appraisal=None), "--samples", 8
    )
    assert found(summary)["chance_pays"] == found(summary)["chance_best"] == 0
    assert found(summary)["switching"] == {"traffic": None}
    assert "very probably" not in outcome.stdout


def test_draws_follow_their_distribution_and_only_grow_at_the_end():
    entry = UncertainInput("a", {"a": 1}, 2, 7, 3, None, False, False)
    shares = np.linspace(0, 1, 21)
    assert [entry.drawn(share) for share in shares] == pytest.approx(stats.triang(0.2, 2, 5).ppf(shares))
    assert quantiles("ab", 100, 3)[:37] == quantiles("ba", 37, 3) != quantiles("ab", 37, 4)


@pytest.mark.parametrize("count", [0, 3, 64, 128])
def test_the_sampling_error_covers_wilsons_interval(count):
    interval, chance = stats.binomtest(count, 128).proportion_ci(method="wilson"), Chance(count, 128)
    assert chance.error == pytest.approx(
        max(chance.share - interval.low, interval.high - chance.share), rel=1e-4
    )
