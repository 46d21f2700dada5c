"""A mistake in `uncertainty` is found before any solve, and an entry never does nothing in silence."""

import pytest

from tests.helpers import cli, one_link
from tests.study.uncertainty.cases import TRAFFIC, diff, found, widening, write
from trucklane.scenario import ScenarioFamily


@pytest.mark.parametrize(
    ("ranges", "said"),
    [
        ({"classes.truck.pce": [3, 2]}, "Write the lower end first"),
        ({"classes.truck.pce": [2, 2]}, "ranges from 2 to 2"),
        ({"classes.truck.pce": [2, 3, 4]}, "[low, high]"),
        ({"classes.truck.pce": 2}, "uncertainty"),
        ({"classes.truck.pce": [2, "x"]}, "'x'"),
        ({"classes.truck.pce": [-1, 2]}, "cannot reach -1"),
        ({"classes.truck.pec": [1, 2]}, "Did you mean 'pce'?"),
        ({"classes.trucks.pce": [1, 2]}, "Did you mean 'truck'?"),
        ({"classes.truck.pce": {"range": [1, 2], "likely": 3}}, "outside its range"),
        ({"classes.truck.pce": {"likely": 3}}, "has no range"),
        ({"classes.truck.pce": {"rnage": [1, 2]}}, "Did you mean 'range'?"),
        ({"classes.truck.pce": {"p10": 2}}, "both `p10` and `p90`"),
        ({"classes.truck.pce": {"p10": 2, "p90": 3, "range": [1, 4]}}, "has `range` and `p10`"),
        ({"classes.truck.pce": {"p10": 0.1, "p90": 3}}, "where its tail"),
        ({"improvements.Lane.cost": [1, 2]}, "no item 'Lane'"),
        ({"traffic": [0.8, 1.2]}, "`keys`"),
        ({"classes.truck.demand": [1, 2]}, "not a number"),
        ({"improvements.0.cost": [1, 2]}, "no item '0'"),
        ({"classes.truck.max_speed": {"range": [1, 2], "relative": True}}, "states no number"),
        ({"a": TRAFFIC, "classes.*.demand.factor": [1, 2]}, "has both 'a' and"),
        ({"uncertainty.a.likely": [1, 2]}, "not a quantity"),
    ],
)
def test_mistakes_name_their_line(tmp_path, ranges, said):
    base = write(tmp_path, ranges)[0]
    outcome = cli("validate", base, expect=2)
    assert said in " ".join(outcome.stderr.split()) and "base.yaml:" in outcome.stderr


@pytest.mark.parametrize("likely", [None, 2, 2.2, 3])
def test_percentiles_leave_a_tenth_of_the_draws_on_each_side(likely):
    ranges = {"classes.truck.pce": {"p10": 2, "p90": 3, "likely": likely}}
    (entry,) = ScenarioFamily(one_link(uncertainty=ranges)).uncertain_inputs.values()
    assert (entry.drawn(0.1), entry.drawn(0.9)) == pytest.approx((2, 3), rel=1e-12)
    assert entry.low < 2 and entry.high > 3


def test_a_star_that_stands_for_nothing_is_warned_of(tmp_path):
    paths = write(tmp_path, {"lane": {"keys": ["improvements.*.lane.truck_pce"], "range": [1, 2]}})
    assert "`lane` is not drawn" in diff(paths)[0].stderr


def test_samples_need_ranges(tmp_path):
    assert "nothing to draw from" in diff(write(tmp_path, None), "--samples", 5, expect=2)[0].stderr


def test_a_factor_moves_every_phase_of_a_cost(tmp_path):
    cost = {"keys": "improvements.*.cost", "range": [1, 2], "relative": True}
    path = write(tmp_path, {"cost": cost}, {"phased": widening({0: 10, 1: 30})})[1]
    entry = ScenarioFamily(path).uncertain_inputs["cost"]
    assert entry.overrides(1.5) == {"improvements.0.cost.0": 15, "improvements.0.cost.1": 45}


@pytest.mark.parametrize(
    ("own", "said"),
    [
        ({"improvements.0.cost": [1e6, 2e6]}, "leaves out 4e+07"),
        ({"appraisal.classes.truck.operating_cost": [0, 2]}, "changes no result"),
    ],
)
def test_doubtful_entries_are_warned_of(tmp_path, own, said):
    outcome, summary = diff(write(tmp_path, None, {"wide": widening(uncertainty=own)}), "--samples", 2)
    assert said in " ".join(outcome.stderr.split())
    assert any(said in warning for warning in summary["uncertainty"]["warnings"])


def test_a_lone_run_says_that_it_does_not_draw(tmp_path):
    assert "`trucklane diff`" in cli("validate", write(tmp_path, {"traffic": TRAFFIC})[0]).stdout


def test_an_alternative_that_does_not_extend_the_base_is_solved_on_its_draws(tmp_path):
    apart = one_link(improvements=widening()["improvements"])
    others = {"wide": widening(), "apart": apart, "fixed": widening(uncertainty={"traffic": None})}
    _, summary = diff(write(tmp_path, {"traffic": TRAFFIC}, others), "--samples", 2)
    assert found(summary, 1)["npv_mean"] == pytest.approx(found(summary, 0)["npv_mean"])
    assert found(summary, 2)["npv_mean"] == pytest.approx(found(summary, 0)["npv_mean"])
    assert not summary["uncertainty"]["warnings"]


@pytest.mark.parametrize(
    ("ranges", "said"),
    [
        (
            {"classes.car.demand.factor": [1, 2]},
            "drawn from 1.5 to 3. For 1 to 2, give the range [0.667, 1.33]",
        ),
        ({"classes.truck.pce": [1.2, 3]}, "is 1.5 in wide and 2 elsewhere"),
        ({"classes.car.demand.factor": [0.8, 1.6]}, None),
    ],
)
def test_a_range_that_misleads_is_named_above_the_answer(tmp_path, ranges, said):
    classes = one_link()["classes"]
    classes["car"]["demand"]["factor"] = 1.5
    paths = write(tmp_path, ranges, {"wide": widening(classes={"truck": {"pce": 1.5}})}, classes=classes)
    diff(paths, "--samples", 2)
    top = (tmp_path / "out" / "report.md").read_text(encoding="utf-8").split("What would change it")[0]
    assert said in top.replace("\\", "") if said else "Check the ranges" not in top
