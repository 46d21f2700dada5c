"""A period, then a forecast, then a draw each act as a child file."""

import pickle

import pytest

from tests.days import APPRAISAL, day, traffic, two_roads
from tests.helpers import write_yaml
from trucklane import InputError
from trucklane.scenario import ScenarioFamily, load_scenario
from trucklane.scenario.overlay.slices import UNSLICED_KEYS
from trucklane.scenario.schema.validation import load_schema

LANE = {"links": ["road"], "option": 2}


def trips(scenario):
    return {one.name: one.demand.trips.sum() for one in scenario.problem.classes}


def capacity(scenario):
    return scenario.problem.network.arcs.capacity[0]


def test_factors_multiply_and_other_keys_replace_in_order():
    forecast = traffic(trucks=1.5, hours=0.5) | {"periods": {"am": {"classes": {"truck": {"pce": 4}}}}}
    periods = {"am": traffic(2, 3, 4), "pm": {"classes": {"truck": {"pce": 3}}}}
    document = day(periods=periods, appraisal=APPRAISAL | {"forecasts": {20: forecast, 1: {}}})
    family = ScenarioFamily(document, {"classes.truck.demand.factor": 2, "network.capacity_factor": 2})
    first, last = family.base.forecasts
    assert [one.title for one in (first, *last.periods)] == [
        "scenario, 1",
        "scenario, am, 20",
        "scenario, pm, 20",
    ]
    assert [trips(one)["truck"] for one in (*first.periods, *last.periods)] == [3600, 1200, 5400, 1800]
    assert [capacity(one) for one in last.periods] == [24000, 6000]
    assert [one.problem.classes[1].pce[0] for one in (*first.periods, *last.periods)] == [2, 3, 4, 3]

    drawn = family.variant(draw={"classes.truck.demand.factor": 0.5, "classes.truck.pce": 2.5})
    assert [trips(one)["truck"] for one in drawn.forecasts[1].periods] == [2700, 900]
    assert {one.problem.classes[1].pce[0] for year in drawn.forecasts for one in year.periods} == {2.5}


def test_a_period_may_state_every_section_that_is_not_of_the_whole():
    schema = load_schema("scenario")
    of_the_file = {"version", "name", "extends", "written_in", "units", "corridors"}
    assert schema["properties"].keys() - schema["$defs"]["layer"]["properties"].keys() == {
        *of_the_file,
        *UNSLICED_KEYS,
    }


def test_periods_merge_through_extends_and_keep_their_own_folders(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "am.csv").write_text("origin,destination,trips\nA,B,77\n", encoding="utf-8")
    am = {
        "classes": {"car": {"demand": {"file": "am.csv"}}},
        "improvements": [{"links": ["up"], "ban": ["truck"]}],
    }
    periods = {"am": am, "pm": {}, "night": {"classes": {"truck": None}}}
    write_yaml(
        tmp_path / "model" / "base.yaml", day(periods=periods, improvements=[LANE], appraisal=APPRAISAL)
    )
    changes = {"am": {"improvements": [{"links": ["down"], "set": {"lanes": 2}}]}, "pm": None}
    child = {"extends": "model/base.yaml", "periods": changes, "improvements": [LANE | {"option": 1}]}
    family = ScenarioFamily(
        write_yaml(tmp_path / "child.yaml", child), ["periods.am.improvements.1.set.lanes=3"]
    )
    morning, night = family.base.periods
    assert (trips(morning), trips(night)) == ({"car": 77, "truck": 600}, {"car": 5400})
    assert [one.periods for one in family.base.improvements] == [("am",), (), ("am",)]
    assert morning.problem.network.arcs.lanes.tolist() == [4, 1, 3]
    again = load_scenario(family.base.document)
    assert [trips(one) for one in again.periods] == [trips(morning), trips(night)]

    (tmp_path / "model" / "am.csv").unlink()
    elsewhere = pickle.loads(pickle.dumps(family)).variant(draw={"classes.car.demand.factor": 2})
    assert trips(elsewhere.periods[0])["car"] == 154


def test_a_childs_key_that_its_parents_periods_replace_is_warned_of(tmp_path):
    heavy = {"classes": {"truck": {"pce": 3}}}
    appraisal = APPRAISAL | {"forecasts": {1: {}, 20: {"periods": {"pm": heavy}}}}
    base = write_yaml(
        tmp_path / "base.yaml", day(periods={"am": heavy, "pm": traffic()}, appraisal=appraisal)
    )
    child = write_yaml(tmp_path / "child.yaml", {"extends": "base.yaml", "classes": {"truck": {"pce": 1.5}}})
    assert load_scenario(base).warnings == ()
    for scenario in (load_scenario(child), load_scenario(base, ["classes.truck.pce=1.5"])):
        [warning] = scenario.warnings
        assert "classes.truck.pce has no effect in am and pm of 20, which state their own." in warning


def test_an_improvement_may_apply_to_some_periods_and_is_paid_for_once():
    peak = {"links": ["road"], "option": 3, "periods": ["am"], "replace": True, "cost": 1}
    scenario = load_scenario(day(improvements=[LANE | {"links": ["road", "up"], "cost": 100}, peak]))
    assert [one.problem.classes[1].allowed[0] for one in scenario.periods] == [False, True, True]
    assert [(one.cost, one.periods) for one in scenario.improvements] == [(100, ()), (1, ("am",))]
    alone = load_scenario(scenario.periods[0].document)
    assert alone.fingerprint == scenario.periods[0].fingerprint


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (day(improvements=[LANE | {"periods": ["nigth"]}]), "no period 'nigth'. Did you mean 'night'?"),
        (two_roads(improvements=[LANE | {"periods": ["am"]}]), "no period 'am'. Add `periods`"),
        (day(periods={"am": {}, "AM": {}}), "would be one folder"),
        (day(periods={"../am": {}}), "The name becomes a folder's"),
        (day(periods={"am": {"units": {"length": "km"}}}), "It belongs at the top level"),
        (
            day(periods={"am": {"network": {"capacity_factor": "x"}}}),
            "periods.am.network.capacity_factor is 'x'",
        ),
        (
            day(periods={"am": {}, "pm": {"classes": {"trucks": {"pce": 3}}}}),
            "In pm: The class 'trucks' has no",
        ),
        (day(periods={"am": {}, "pm": {"improvements": [{"path": ["B", "A"], "close": True}]}}), "In pm: "),
        (day(appraisal=APPRAISAL | {"forecasts": {"soon": {}}}), "must be a year"),
        (day(appraisal=APPRAISAL | {"forecasts": {5: {"periods": {"pm": {}}}}}), "no period 'pm'"),
        (day(appraisal=APPRAISAL | {"forecasts": {2040: {}}}), "Set appraisal.base_year"),
        (day(appraisal=APPRAISAL | {"opening_year": 2030}), "Set appraisal.base_year"),
        (
            two_roads(appraisal=APPRAISAL, improvements=[LANE | {"cost": {2028: 5}}]),
            "Set appraisal.base_year",
        ),
        (two_roads(appraisal=APPRAISAL, improvements=[LANE | {"cost": {21: 5}}]), "after the last year"),
        (two_roads(improvements=[LANE | {"life": 40}]), "life has no effect"),
    ],
)
def test_mistakes(document, words):
    with pytest.raises(InputError) as error:
        load_scenario(document)
    assert words in str(error.value)
    assert len(error.value.mistakes) == 1
