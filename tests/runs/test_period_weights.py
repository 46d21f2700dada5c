"""A period of weight n must count as n copies of that period do, in every sum over the day."""

import copy
from dataclasses import asdict

import numpy as np
import pytest

import trucklane
from trucklane.analysis.changes.effects import class_crashes
from trucklane.analysis.changes.trip_changes import largest_by_period
from trucklane.analysis.comparison.induced import total_induced
from trucklane.analysis.counts.validation import validate
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.run.exclusive_lanes import exclusive_lanes
from trucklane.analysis.run.turn_flows import turn_table
from trucklane.study.calibration.fitting import Fitter
from trucklane.study.calibration.matrices import RoutesPastCounts, seed_matrices
from trucklane.study.calibration.prior import Prior

ROAD = {"capacity": 4000, "lanes": 2, "length": 10, "speed": 60, "crash_rate": 0.6, "toll": 1}
VALUES = {"value_of_time": 30, "operating_cost": 0.5}
LANE = {"links": ["a"], "option": 2, "lane": {"toll": 2}, "crash_factor": 0.8, "cost": 1e6}


def period(factor, **keys):
    return {"classes": {name: {"demand": {"factor": factor}} for name in ("car", "truck")}, **keys}


def day(periods, *improvements, elasticity=-0.3):
    links = [
        {"id": "a", "from": 1, "to": 2, "COUNT": 9000, **ROAD},
        {"id": "b", "from": 2, "to": 3, **ROAD},
    ]
    return {
        "network": {"links": links, "turns": [{"from": 1, "at": 2, "to": 3, "penalty": 1}]},
        "classes": {
            "car": {"value_of_time": 30, "demand": {"trips": [[1, 3, 4000]], "elasticity": elasticity}},
            "truck": {"value_of_time": 90, "demand": {"trips": [[1, 3, 600]]}},
        },
        "periods": copy.deepcopy(periods),
        "improvements": list(improvements),
        "counts": {"column": "COUNT"},
        "solver": {"relative_gap": 1e-9},
        "appraisal": {
            **{"periods_per_year": 300, "years": 5, "discount_rate": 0.07, "crash_cost": 1e5},
            "classes": {"car": VALUES, "truck": VALUES},
        },
    }


WEIGHTED = {"am": period(1, weight=2), "md": period(0.6, weight=3)}
COPIED = {"a1": period(1), "a2": period(1), "m1": period(0.6), "m2": period(0.6), "m3": period(0.6)}


def compared(base, other):
    return trucklane.compare(trucklane.load(base), trucklane.load(other)).comparisons[0]


def sums(difference):
    run = difference.other
    (lane,) = exclusive_lanes(run)
    gains, _ = largest_by_period(difference.base, run, 2)[0]
    return [
        *(value for totals in run.totals.values() for value in list(asdict(totals).values())[:-1]),
        *(
            value
            for name in ("capacity", "pce_flow", "vc", "car_flow", "car_time")
            for value in run.links[name]
        ),
        *run.lanes["truck_flow"],
        *turn_table(run)["car_flow"],
        *validate(run).model,
        *(lane.distance, lane.corridor_distance, lane.toll_revenue),
        *(class_crashes(run)["truck"][0], total_induced(run).trips, total_induced(run).distance),
        *(difference.saving.hours, difference.saving.tolls, difference.total.delay_hours.amount),
        *difference.links.time_saved,
        *(pair.time_lost for pair in gains),
        difference.appraisal.npv,
    ]


def test_a_weight_counts_as_that_many_copies_of_the_period():
    weighted, copied = (compared(day(periods), day(periods, LANE)) for periods in (WEIGHTED, COPIED))
    np.testing.assert_allclose(sums(weighted), sums(copied), rtol=1e-4, atol=1e-4)
    assert weighted.periods["am"].saving.hours == pytest.approx(copied.periods["a1"].saving.hours, 1e-4)
    run = weighted.other
    errors = [convergence_error(part)["car"].vehicle_hours for part in run.parts]
    assert convergence_error(run)["car"].vehicle_hours == pytest.approx(np.dot(errors, [2, 3]), 1e-9, 0)


def test_the_days_trips_are_weighted_and_a_periods_own_are_not():
    scenario = trucklane.load(day({"am": period(1, weight=2.1), "ip": period(0.6, weight=9.2)}))
    run = trucklane.solve(scenario)
    assert run.totals["car"].trips == pytest.approx(30480)
    assert run.periods["ip"].totals["car"].trips == pytest.approx(2400)
    assert run.links["vc"][0] == pytest.approx(5200 / 4000)
    assert trucklane.load(scenario.document).weights == (2.1, 9.2)
    assert trucklane.load(scenario.periods[0].document).weights == (1,)


def test_a_count_of_one_period_is_not_weighted():
    document = day(WEIGHTED) | {"counts": [{"column": "COUNT", "period": "am"}, {"column": "COUNT"}]}
    assert validate(trucklane.solve(trucklane.load(document))).model.tolist() == pytest.approx([4600, 17480])


def test_unequal_weights_are_unequal_trips():
    base = day({"am": period(1, weight=2)}, elasticity=0)
    same, more = (compared(base, day({"am": period(1, weight=w)}, LANE, elasticity=0)) for w in (2, 4))
    assert more.saving.hours == pytest.approx(1.5 * same.saving.hours, 1e-4) and more.saving.rule_of_half
    assert [note.code for note in more.notes] == ["weights-differ"] and not same.notes
    assert (more.total.trips.before, more.total.trips.after) == pytest.approx((9200, 18400))


def test_a_weight_left_blank_is_told():
    warnings = trucklane.load(day({"am": period(1, weight=None)})).warnings
    assert any("periods.am.weight has no value" in warning for warning in warnings)


def test_the_counts_of_a_calibration_see_each_period_by_its_weight():
    scenario = trucklane.load(day(WEIGHTED, elasticity=0))
    matrices = seed_matrices(scenario, ["car", "truck"])
    prior = Prior([matrix.cells for matrix in matrices])
    runs = Fitter(scenario, matrices, scenario.counts, 1).seed_runs(trucklane.solve(scenario))
    assert RoutesPastCounts(runs, matrices, prior, scenario.counts).volumes(prior.seed) == pytest.approx(
        [17480]
    )
