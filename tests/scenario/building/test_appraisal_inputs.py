"""The errors and warnings for severities, incidents, emissions and prices."""

import pytest

import trucklane
from tests.benefit_studies import EVERY_KIND, FACTORS, LANE, RATES, files, freeway, study
from tests.helpers import cli


@pytest.mark.parametrize(
    ("changes", "rates", "words"),
    [
        ({"crash_cost": 1e5}, RATES, "takes only one of them"),
        ({"severities": {"fatal": {"share": 0.5}}}, RATES, "needs cost"),
        ({"severities": {name: {"share": 0.6, "cost": 1} for name in FACTORS}}, RATES, "add up to 1.2"),
        ({"severities": {"serious": {"share": 1, "cost": 1}}}, RATES, "'fatal', which is not among"),
        ({"severities": None, "crash_cost": 1}, RATES, "has no `severities`"),
        ({"severities": None, "crash_cost": {"soon": 1}}, RATES, "must be a year"),
        ({"severities": None, "crash_cost": {2030: None}}, RATES, "no amount in any year"),
        ({"incidents": {}}, RATES, "appraisal.incidents needs"),
        ({"incidents": {"links": ["raod"]}}, RATES, "Did you mean 'road'"),
        ({"incidents": {"where": {"FACTYPE": 2}}}, RATES, "No link has FACTYPE 2"),
        ({"emissions": {"prices": {"nox": 1}}}, RATES, "needs file"),
        ({"emissions": {"file": "none.csv"}}, RATES, "There is no file"),
        ({}, RATES.replace("NOx", "SOx"), "has no column 'nox'"),
        ({}, RATES.replace("mg/mi", "g/h"), "is not known"),
        ({}, RATES.replace("0.5", "-0.5"), "rates.csv:2"),
        ({}, RATES.replace("0.2", "n.a"), "rates.csv:3"),
        ({}, RATES.replace("car,60", "car,20"), "for the speed 20 already"),
        ({}, RATES.replace("car,60", "car,"), "needs a class and a speed"),
        ({}, "kind,speed,nox\nbus,20,1\n", "No class takes"),
    ],
    ids=lambda value: "table" if "\n" in value else None,
)
def test_bad_input_is_refused(tmp_path, changes, rates, words):
    paths = files(tmp_path, freeway(EVERY_KIND | changes), LANE)
    (tmp_path / "rates.csv").write_text(rates, encoding="utf-8")
    assert words in " ".join(cli("validate", paths[1], expect=2).text.split())


def test_a_column_that_only_incidents_reads_is_in_use_in_every_period(tmp_path):
    assert [
        note for note in trucklane.load(files(tmp_path, study())[0]).notes if "FACTYPE" in note.text
    ] == []


def test_incidents_need_lanes(tmp_path):
    base, _ = files(tmp_path, freeway(EVERY_KIND, lanes=None))
    assert "Incident delay needs `lanes`" in cli("validate", base, expect=2).text


@pytest.mark.parametrize(
    ("changes", "rates", "codes"),
    [
        ({"sources": {"value_of_time_car": "A survey", "crash_cost": "The state"}}, RATES, []),
        ({"sources": {"value_of_reliability_car": "A survey"}}, RATES, ["no-effect"]),
        ({"incidents": {"where": {"FACTYPE": [1, 7]}}}, RATES, ["no-match"]),
        ({"incidents": None}, RATES, ["no-effect"] * 2),  # the null removes nothing
        ({"severities": {"fatal": {"share": 0.01, "cost": 1}}}, RATES, ["severity-shares"]),
        ({"base_year": 0}, RATES, ["price-years"] * 2),
        ({}, RATES.replace("truck", "lorry"), ["emission-rates-missing", "no-effect"]),
    ],
    ids=lambda value: "table" if "\n" in value else None,
)
def test_input_that_does_nothing_warns(tmp_path, changes, rates, codes):
    base, _ = files(tmp_path, freeway(EVERY_KIND | changes))
    (tmp_path / "rates.csv").write_text(rates, encoding="utf-8")
    assert [note.code for note in trucklane.load(base).diagnostics] == codes


def test_a_percentage_for_a_factor_and_an_empty_vehicle_are_warned_of(tmp_path):
    base = freeway(EVERY_KIND)
    base["appraisal"]["classes"]["car"]["occupancy"] = 0.52
    _, build = files(tmp_path, base, {"links": ["road"], "crash_factor": {"fatal": 85, "injury": 1.3}})
    codes = [note.code for note in trucklane.load(build).notes]
    assert (codes.count("crash-factor"), codes.count("occupancy")) == (1, 1)


def test_a_pollutant_takes_one_price(tmp_path):
    base = freeway(EVERY_KIND | {"emissions": {"file": "rates.csv", "prices": {"NOx": 1, "nox": 2}}})
    with pytest.raises(trucklane.InputError, match="one pollutant, with two prices"):
        trucklane.load(files(tmp_path, base)[0])
