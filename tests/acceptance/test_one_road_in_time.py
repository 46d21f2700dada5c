"""Comparisons on one road that once had the wrong sign or order, with their right values."""

import pytest

import trucklane
from tests.comparisons import DATED_APPRAISAL
from tests.helpers import cli, one_link, read_summary, write_yaml

LANE = {"name": "Lane", "links": ["road"], "option": 2}
OVERRUN = {"cost": {"keys": ["improvements.*.cost"], "range": [0.9, 1.6], "relative": True}}


def files(folder, base, *children):
    others = ({"extends": "base.yaml", **child} for child in children)
    return [
        write_yaml(folder / "base.yaml", base),
        *(write_yaml(folder / f"build-{number}.yaml", other) for number, other in enumerate(others)),
    ]


def chance_pays(folder, base, child):
    cli("diff", *files(folder, base, child), "--workers", 1, "--out", folder / "diff")
    return read_summary(folder / "diff")["comparisons"][0]["uncertainty"]["chance_pays"]


def test_a_later_base_year_does_not_win_in_money_of_another_year(tmp_path):
    later = {"appraisal": {"base_year": 2039}, "improvements": [LANE | {"cost": 11e6}]}
    now = {"improvements": [LANE | {"cost": 12e6}]}
    comparison = trucklane.compare(*files(tmp_path, one_link(appraisal=DATED_APPRAISAL), later, now))
    npvs = [difference.appraisal.npv for difference in comparison.comparisons]
    assert npvs == pytest.approx([5.38e6, 9.58e6], abs=5e3)


def test_an_overrun_reaches_a_later_stage(tmp_path):
    forecasts = {2030: {}, 2034: {}, 2035: {}}
    base = one_link(appraisal=DATED_APPRAISAL | {"forecasts": forecasts}, uncertainty=OVERRUN)
    child = {
        "improvements": [{"name": "Land", "links": ["road"], "set": {"name": "Reserved"}, "cost": 1e6}],
        "appraisal": {"forecasts": {2035: {"improvements": [LANE | {"cost": {2034: 16e6}}]}}},
    }
    # It pays up to 1.066 times its cost, which is 24% of the range.
    assert chance_pays(tmp_path, base, child) == pytest.approx(0.24, abs=0.02)


def test_an_overrun_spares_the_project_that_both_sides_have(tmp_path):
    base = one_link(appraisal=DATED_APPRAISAL, improvements=[{"links": ["far"], "option": 1, "cost": 100e6}])
    base["network"]["links"].append(base["network"]["links"][0] | {"id": "far", "from": "B", "to": "A"})
    assert chance_pays(tmp_path, base, {"improvements": [LANE | {"cost": 12e6}], "uncertainty": OVERRUN}) == 1


def elastic_pair(folder, **dates):
    base = one_link(
        appraisal=DATED_APPRAISAL, improvements=[{"links": ["road"], "set": {"speed": 70}, **dates}]
    )
    base["classes"]["car"]["demand"]["elasticity"] = -0.5
    return files(folder, base, {"improvements": [LANE | {"cost": 12e6}]})


def test_runs_with_stages_are_appraised_from_one_reference(tmp_path):
    pair = elastic_pair(tmp_path, opens=2040, cost={2039: 50e6})
    [from_files] = trucklane.compare(*pair).comparisons
    [from_runs] = trucklane.compare(*map(trucklane.solve, pair)).comparisons
    assert from_runs.appraisal.npv == pytest.approx(from_files.appraisal.npv, rel=1e-4)


def test_a_no_build_run_with_induced_trips_of_its_own_is_flagged(tmp_path):
    pair = elastic_pair(tmp_path, cost=50e6)
    for sources, expected in (pair, False), (map(trucklane.solve, pair), True):
        codes = [diagnostic.code for diagnostic in trucklane.compare(*sources).diagnostics]
        assert ("own-reference" in codes) == expected
