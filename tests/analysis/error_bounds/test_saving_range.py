"""The range of a saving on a corridor of grades, against that of each grade worked out by hand."""

import numpy as np
import pytest
from scipy.optimize import brentq

import trucklane
from tests.helpers import cli, read_summary, write_yaml
from tests.random_roads import cut
from trucklane.analysis.comparison.verdict import hours_estimate, npv_estimate, verdict
from trucklane.analysis.risk.monte_carlo import Draw
from trucklane.study.uncertainty.outcomes import Quantities, is_in_money

CARS, TRUCKS = 7500, 1200


def ends(capacity):
    """Hours, and the cars and trucks on the old road, with the fewest and the most trucks on one grade."""

    def freeway(cars, trucks):
        return 12 * (1 + 0.15 * ((CARS - cars + 4 * (TRUCKS - trucks)) / capacity) ** 4)

    def slower(cars, trucks):
        return freeway(cars, trucks) - 13 * (1 + 0.15 * ((cars + 2 * trucks) / 3000) ** 4)

    most = TRUCKS if slower(0, TRUCKS) > 0 else brentq(lambda trucks: slower(0, trucks), 0, TRUCKS)
    mixes = [(brentq(slower, -1, CARS, args=(trucks,)), trucks) for trucks in (most, 0)]
    return [(freeway(*mix) * (CARS + TRUCKS) / 60, *mix) for mix in mixes]


BEFORE, AFTER = ends(6000), ends(8000)
ONE_GRADE = [BEFORE[0][0] - AFTER[1][0], BEFORE[1][0] - AFTER[0][0]]


def corridor(count, old_length=12, **values):
    links = []
    for place in range(count):
        ends = {"from": f"n{place}", "to": f"n{place + 1}"}
        freeway = {"lanes": 3, "capacity": 6000, "length": 12, "free_flow_time": 12, "truck_pce": 4}
        old = {"lanes": 2, "capacity": 3000, "length": old_length, "free_flow_time": 13}
        links += [{"id": f"fwy{place}", **ends, **freeway}, {"id": f"old{place}", **ends, **old}]
    trips = {"car": CARS, "truck": TRUCKS}
    truck = {"value_of_time": 20, "operating_cost": 0} | values
    return {
        "network": {"links": links},
        "classes": {name: {"demand": {"trips": [["n0", f"n{count}", n]]}} for name, n in trips.items()},
        "improvements": [],
        "appraisal": {
            "periods_per_year": 1,
            "years": 1,
            "discount_rate": 0,
            "classes": {"car": {"value_of_time": 20, "operating_cost": 0}, "truck": truck},
        },
    }


def widened(document, *links, cost=1):
    return document | {"improvements": [{"links": list(links), "option": 1, "cost": cost}]}


def saving_range(base, other):
    span = hours_estimate(trucklane.compare(base, other).comparisons[0])
    return [span.low, span.high]


@pytest.mark.parametrize(("count", "links"), [(1, ["fwy0"]), (5, ["fwy2"]), (5, ["fwy1", "fwy2"])])
def test_the_range_is_that_of_the_grades_that_are_built_on(count, links):
    base = corridor(count)
    assert saving_range(base, widened(base, *links)) == pytest.approx(
        np.multiply(ONE_GRADE, len(links)), abs=0.5
    )


def test_nor_does_it_depend_on_how_either_network_is_cut():
    base = corridor(3)
    other = cut(widened(base, "fwy1"), np.random.default_rng(0))
    assert saving_range(base, other) == pytest.approx(ONE_GRADE, abs=0.5)


def test_a_grade_counts_beside_one_that_is_a_thousand_times_longer():
    base = corridor(2)
    for link in base["network"]["links"][2:]:
        link["free_flow_time"] *= 1000
    assert saving_range(base, widened(base, "fwy0")) == pytest.approx(ONE_GRADE, abs=5)


def test_the_grades_of_each_period_are_apart():
    base = corridor(3) | {"periods": {"am": {}, "pm": {}}}
    assert saving_range(base, widened(base, "fwy1")) == pytest.approx(np.multiply(ONE_GRADE, 2), abs=1)


@pytest.mark.parametrize("cost", ["operating_cost", "pavement_cost", "external_cost", "crash"])
def test_the_worst_equilibrium_for_money_need_not_be_the_worst_for_time(cost):
    """Trucks that leave the grade save everyone time, but pay 7 each to go the long way round."""
    base = corridor(1, old_length=19, **({} if cost == "crash" else {cost: 1}))
    if cost == "crash":
        base["appraisal"]["crash_cost"] = 1e6
        for link in base["network"]["links"]:
            link["crash_rate"] = 1
    (compared,) = trucklane.compare(base, widened(base, "fwy0")).comparisons

    def spent(hours, cars, trucks):
        return 20 * hours + 7 * (trucks + cars * (cost == "crash"))

    worth = [spent(*old) - spent(*new) - 1 for old in BEFORE for new in AFTER]
    span = npv_estimate(compared.appraisal)
    assert [span.low, span.high] == pytest.approx([min(worth), max(worth)], abs=10)
    assert verdict(compared) == ("pays" if min(worth) > 0 else "open")


def test_a_frank_wolfe_run_has_the_same_range_and_another_equilibrium_is_not_convergence_error():
    base = corridor(1) | {"solver": {"method": "frank-wolfe", "relative_gap": 1e-5}}
    (compared,) = trucklane.compare(base, widened(base, "fwy0")).comparisons
    span = hours_estimate(compared)
    assert [span.low, span.high] == pytest.approx(ONE_GRADE, abs=2) and span.error < 20


def test_projects_on_one_grade_are_ranked_in_any_equilibrium_of_the_no_build():
    base = corridor(1)
    build_spread, base_spread = (20 * (high[0] - low[0]) for low, high in (AFTER, BEFORE))

    def npv(document):
        return npv_estimate(trucklane.compare(base, document).comparisons[0].appraisal)

    def dearer(by):
        return npv(base | {"improvements": [{"links": ["fwy0"], "option": 4, "cost": 1 + by}]})

    mixed = npv(widened(base, "fwy0"))
    assert mixed.beats(dearer(build_spread + 0.1 * base_spread)) and not mixed.beats(
        dearer(0.9 * build_spread)
    )


def test_projects_on_two_like_grades_do_not_share_their_range():
    base = corridor(2)
    build_spread, base_spread = (20 * (high[0] - low[0]) for low, high in (AFTER, BEFORE))
    compared = trucklane.compare(
        base, widened(base, "fwy0"), widened(base, "fwy1", cost=build_spread + base_spread / 2)
    )
    first, second = (npv_estimate(comparison.appraisal) for comparison in compared.comparisons)
    assert not first.beats(second)


def with_a_far_road():
    base = corridor(1)
    base["network"]["links"].append(
        {"id": "far", "from": "X", "to": "Y", "lanes": 1, "capacity": 2000, "length": 5, "free_flow_time": 5}
    )
    base["classes"]["car"]["demand"]["trips"].append(["X", "Y", 1800])
    return base


def test_a_small_sure_gain_is_not_the_best_beside_a_large_one_with_a_wide_range():
    base = with_a_far_road()
    comparison = trucklane.compare(base, widened(base, "far"), widened(base, "fwy0"))
    sure, unsure = merits = [
        Quantities.of(difference).outcome(difference.appraisal, is_in_money(comparison))
        for difference in comparison.comparisons
    ]
    assert sure.pays and unsure.could_go_either_way and unsure.score > 10 * sure.score
    assert Draw([], merits).best == {}


def test_a_strip_names_no_winner_where_equilibria_disagree(tmp_path):
    base = with_a_far_road() | {"uncertainty": {"appraisal.classes.car.value_of_time": [15, 25]}}
    files = [write_yaml(tmp_path / "base.yaml", base)]
    files += [
        write_yaml(tmp_path / f"{link}.yaml", widened(base, link, cost=9e3)) for link in ("far", "fwy0")
    ]
    cli("diff", *files, "--samples", 2, "--workers", 1, "--out", tmp_path / "out")
    (strip,) = read_summary(tmp_path / "out")["uncertainty"]["leaders"].values()
    assert [stretch["best"] for stretch in strip] == [None]


def test_the_range_of_the_npv_has_the_incident_delay_of_each_equilibrium():
    base = corridor(1)
    base["appraisal"]["incidents"] = {"links": ["fwy0"]}
    (compared,) = trucklane.compare(base, widened(base, "fwy0")).comparisons

    def spent(capacity, per_mile, hours, cars, trucks):
        load = min((CARS - cars + 4 * (TRUCKS - trucks)) / capacity, 1)
        return 20 * (hours + (CARS + TRUCKS - cars - trucks) * 12 * per_mile * load**12)

    # Incident delay stops rising at capacity, so the Build's dearest mix lies between its two ends.
    reported = compared.total.vehicle_hours.after, *compared.other.result.flow[:, 1]
    builds = [spent(8000, 0.014, *new) for new in (*AFTER, reported)]
    worth = [spent(6000, 0.017, *old) - new - 1 for old in BEFORE for new in builds]
    span = npv_estimate(compared.appraisal)
    assert [span.low, span.high] == pytest.approx([min(worth), max(worth)], rel=1e-3)
