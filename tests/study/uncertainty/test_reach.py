"""A draw reaches every place that its key names, on both sides, whichever file states its range."""

import pytest

from tests.helpers import one_link, read_csv
from tests.study.uncertainty.cases import APPRAISAL, COST, TRAFFIC, diff, found, npv, widening, write
from trucklane.scenario import ScenarioFamily

OVERRUN = {"keys": ["improvements.*.cost"], "range": [0.9, 1.6], "relative": True}
EVERY_CLASS = {"keys": ["classes.*.demand.factor"], "range": [0.8, 1.2]}
COMMITTED = {"name": "Committed", "links": ["road"], "set": {"name": "Main"}, "cost": 100e6}


def drawn(paths, samples=4):
    """The rows of samples.csv, with their numbers as numbers."""
    diff(paths, "--samples", samples)
    texts = ("scenario", "status", "message")
    return [
        {key: cell if key in texts else float(cell or "nan") for key, cell in row.items()}
        for row in read_csv(paths[0].parent / "out" / "samples.csv")
    ]


def test_traffic_in_one_alternatives_file_moves_every_scenario(tmp_path):
    others = {"wide": widening(uncertainty={"traffic": TRAFFIC}), "other": widening(30e6)}
    for row in drawn(write(tmp_path, None, others)):
        cost = COST if row["scenario"] == "wide" else 30e6
        assert row["npv"] == pytest.approx(npv(row["traffic"], cost=cost))


@pytest.mark.parametrize("key", ["improvements.*.cost", "improvements.1.cost", "improvements.Lane.cost"])
def test_an_overrun_moves_its_own_project_and_a_shared_one_cancels(tmp_path, key):
    wide = widening(uncertainty={"cost": OVERRUN | {"keys": key}})
    wide["improvements"][0]["name"] = "Lane"
    paths = write(tmp_path, None, {"wide": wide, "other": widening()}, improvements=[COMMITTED])
    for row in drawn(paths):
        assert row["npv"] == pytest.approx(npv(cost=COST * (row["cost"] if row["scenario"] == "wide" else 1)))


def test_a_shared_project_is_found_by_its_meaning_and_follows_the_no_builds_range(tmp_path):
    apart = one_link(improvements=[*widening()["improvements"], COMMITTED])
    wider = widening(uncertainty={"cost": {"range": [2, 3]}})
    ranges = {"cost": OVERRUN | {"keys": "improvements.0.cost"}}
    for row in drawn(write(tmp_path, ranges, {"apart": apart, "wider": wider}, improvements=[COMMITTED])):
        assert row["npv"] == pytest.approx(npv())


def test_a_range_around_a_value_that_the_project_changes_is_its_own(tmp_path):
    wide = {"extends": "base.yaml", "classes": {"truck": {"pce": 1.5}}}
    wide["uncertainty"] = {"classes.truck.pce": [1.2, 1.8]}
    outcome, summary = diff(write(tmp_path, None, {"wide": wide}), "--samples", 4)
    assert found(summary)["chance_pays"] == 1 and "drawn only in wide" in outcome.stderr


def test_two_names_for_what_all_share_are_refused(tmp_path):
    others = {name: widening(uncertainty={name: TRAFFIC}) for name in ("north", "south")}
    outcome, _ = diff(write(tmp_path, None, others), expect=2)
    assert "south.yaml" in outcome.stderr and "give them one name" in outcome.stderr


def test_another_range_than_the_no_builds_is_flagged(tmp_path):
    others = {"wide": widening(uncertainty={"traffic": {"range": [0.5, 1]}})}
    outcome, _ = diff(write(tmp_path, {"traffic": TRAFFIC}, others), "--samples", 2)
    assert "has another range in wide" in outcome.stderr


def test_a_star_reaches_a_later_stage(tmp_path):
    lane = {"links": ["road"], "option": 1, "cost": {5: 16e6}}
    staged = {"extends": "base.yaml", "appraisal": {"forecasts": {6: {"improvements": [lane]}}}}
    appraisal = APPRAISAL | {"forecasts": {1: {}, 5: {}, 6: {}}}
    for row in drawn(write(tmp_path, {"cost": OVERRUN}, {"staged": staged}, appraisal=appraisal)):
        benefits = npv(cost=0) - npv(cost=0, years=5)
        assert row["npv"] == pytest.approx(benefits - row["cost"] * 16e6 / 1.05**5)


def test_a_star_leaves_a_later_stage_to_an_entry_of_its_own():
    lane, stage = widening()["improvements"], "appraisal.forecasts.6.improvements.0.cost"
    appraisal = APPRAISAL | {"forecasts": {1: {}, 6: {"improvements": lane}}}
    ranges = {"cost": OVERRUN, "stage": OVERRUN | {"keys": stage}}
    family = ScenarioFamily(one_link(appraisal=appraisal, improvements=[COMMITTED], uncertainty=ranges))
    assert [list(entry.keys) for entry in family.uncertain_inputs.values()] == [
        ["improvements.0.cost"],
        [stage],
    ]


def test_an_improvement_that_two_periods_repeat_is_still_paid_for_once(tmp_path):
    lane = {"improvements": widening()["improvements"]}
    ranges = {"cost": OVERRUN | {"keys": "periods.am.improvements.0.cost"}}
    wide = {"extends": "base.yaml", "periods": {"am": lane, "pm": lane}, "uncertainty": ranges}
    for row in drawn(write(tmp_path, None, {"wide": wide}, periods={"am": {}, "pm": {}})):
        assert row["npv"] == pytest.approx(2 * npv(cost=0) - row["cost"] * COST)


@pytest.mark.parametrize("extends", [True, False])
@pytest.mark.parametrize("layers", ["periods", "forecasts", "forecasts, the money once"])
def test_a_shared_project_that_several_layers_repeat_cancels(tmp_path, layers, extends):
    first = {"improvements": [COMMITTED]}
    unpriced = {"improvements": [{key: value for key, value in COMMITTED.items() if key != "cost"}]}
    world = {"appraisal": APPRAISAL | {"forecasts": {1: first, 9: unpriced if "once" in layers else first}}}
    if layers == "periods":
        world = {"appraisal": APPRAISAL | {"periods_per_year": 500}, "periods": {"am": first, "pm": first}}
    wide = widening(uncertainty={"cost": OVERRUN})
    if not extends:
        wide = one_link(**world, improvements=wide["improvements"], uncertainty=wide["uncertainty"])
    for row in drawn(write(tmp_path, None, {"wide": wide}, **world), 2):
        assert row["npv"] == pytest.approx(npv(cost=COST * row["cost"]))


def layered_family(uncertainty):
    """Trucks come by day, and in year 9 by night too."""
    document = one_link(uncertainty=uncertainty)
    truck = document["classes"].pop("truck")
    document["periods"] = {"day": {"classes": {"truck": truck | {"pce": 2}}}, "night": {}}
    later = {"classes": {"truck": {"pce": 3, "demand": truck["demand"] | {"factor": 1.5}}}}
    document["appraisal"] = APPRAISAL | {"forecasts": {1: {}, 9: later}}
    return ScenarioFamily(document)


def trucks(family, name, value):
    """The trips and PCE of the trucks in each period and year that has some."""
    scenario = family.variant(draw=family.uncertain_inputs[name].overrides(value))
    return [
        (pytest.approx(vehicles.demand.trips.sum()), pytest.approx(vehicles.pce[0]))
        for year in scenario.forecasts
        for period in year.periods
        for vehicles in period.problem.classes
        if vehicles.name == "truck"
    ]


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (EVERY_CLASS, [(720, 2), (1080, 3), (1080, 3)]),
        ({"keys": "classes.truck.demand.factor", "range": [1, 2]}, [(720, 2), (1080, 3), (1080, 3)]),
        (
            {"keys": "classes.truck.pce", "range": [1, 2], "relative": True},
            [(600, 2.4), (900, 3.6), (900, 3.6)],
        ),
        ({"keys": "classes.truck.pce", "range": [1, 2]}, [(600, 1.2), (900, 1.2), (900, 1.2)]),
    ],
)
def test_a_class_that_only_periods_and_forecasts_have_is_drawn_once_in_each(entry, expected):
    assert trucks(layered_family({"x": entry}), "x", 1.2) == expected


def test_one_value_in_place_of_several_is_flagged(tmp_path):
    periods = {"am": {}, "pm": {"classes": {"truck": {"pce": 3}}}}
    outcome, _ = diff(write(tmp_path, {"classes.truck.pce": [2, 3]}, periods=periods), "--samples", 1)
    assert "differs by period or by year" in outcome.stderr
