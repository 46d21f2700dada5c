"""Every way to appraise a random study gives the NPV of an independent oracle.

All the studies are valid, so a refusal fails as a wrong figure does. The one exception is counted as a skip.
"""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

import pytest

import trucklane
from tests.acceptance.random_studies import documents, draw_study, entry
from tests.appraisal_oracle import Period, Road, Study, Vehicles, Work, npv_and_turnover
from tests.helpers import cli, read_summary, write_yaml


def seeds(*default):
    """A few studies for each way, or as many as TRUCKLANE_TEST_SEEDS says for all."""
    count = int(os.environ.get("TRUCKLANE_TEST_SEEDS", 0))
    return pytest.mark.parametrize("written", range(count) or default, indirect=True)


@dataclass
class Written:
    seed: int
    study: Study
    folder: Path
    base: dict
    other: dict

    def save(self):
        return write_yaml(self.folder / "base.yaml", self.base), write_yaml(
            self.folder / "alt.yaml", self.other
        )


@pytest.fixture
def written(request, tmp_path):
    random = Random(request.param)
    study = draw_study(random)
    return Written(request.param, study, tmp_path, *documents(random, study))


def assert_npv(npv, study, within=1e-6):
    expected, turnover = npv_and_turnover(study)
    assert npv == pytest.approx(expected, abs=within * turnover)


def compared(*sources):
    [difference] = trucklane.compare(*sources).comparisons
    return difference.appraisal.npv


def test_the_oracle_gives_a_cash_flow_worked_by_hand():
    half = Road(lanes=3, capacity=6000, length=5, speed=60, crash_rate=0)
    zone = {"changes": {"capacity": 5400}, "opens": 2034, "until": 2034}
    lane = {"option": 1, "opens": 2035, "cost": {2034: 6e6}, "upkeep": 1e5, "life": 40}
    roads = {"north": half, "south": half}
    study = Study(
        roads=roads,
        classes=(Vehicles(5400, 1, 0, 30, 30, 0, 0), Vehicles(600, 2, 0, 40, 40, 0, 0)),
        periods={"peak": Period()},
        forecasts={2030: (1, 1), 2049: (1.2, 1)},
        committed=(),
        project=tuple(Work(f"{road} {len(keys)}", road, **keys) for road in roads for keys in (zone, lane)),
        base_year=2029,
        opening_year=2030,
        years=20,
        discount_rate=0.07,
        periods_per_year=500,
        crash_cost=0,
    )
    assert npv_and_turnover(study)[0] == pytest.approx(15_477_423, abs=1)


@seeds(2, 6)
def test_diff_and_the_folders_that_it_stores(written):
    files = written.save()
    cli("diff", *files, "--out", written.folder / "diff")
    assert_npv(read_summary(written.folder / "diff")["comparisons"][0]["appraisal"]["npv"], written.study)
    for file in files:
        file.unlink()
    assert_npv(compared(written.folder / "runs" / "base", written.folder / "runs" / "alt"), written.study)


@seeds(0, 1, 3, 4, 21, 116)
def test_compare(written):
    assert_npv(compared(*written.save()), written.study)


@seeds(5, 38)
def test_folders_that_were_solved_apart(written):
    for file in written.save():
        trucklane.solve(file).save(written.folder / file.stem, report=False)
    comparison = trucklane.compare(written.folder / "base", written.folder / "alt")
    study = written.study
    if any(diagnostic.code == "own-reference" for diagnostic in comparison.diagnostics):
        # The one refusal that is allowed, and only where it has its cause.
        assert study.committed and not study.forecasts and any(each.elasticity for each in study.classes)
        pytest.skip("the No-Build's run has induced trips of its own")
    assert_npv(comparison.comparisons[0].appraisal.npv, study)


@seeds(1, 2, 3)
def test_select_with_one_candidate(written):
    work = written.study.project[0]
    candidate = entry(Random(written.seed), written.study, work)
    if work.opens:
        amount = sum(work.cost.values())
        candidate |= {"opens": [work.opens], "cost": amount}
        work = replace(work, cost={work.opens - 1: amount})
    elif isinstance(candidate["cost"], dict):
        candidate["cost"] = [candidate["cost"]]
    written.save()
    plan = {"scenario": "base.yaml", "budget": 1e9, "objective": "npv", "candidates": [candidate]}
    programme = trucklane.select(write_yaml(written.folder / "plan.yaml", plan), workers=1)

    study = replace(written.study, project=(work,))
    [built] = [row for row in programme.plans.to_dicts() if row["cost"]]
    assert_npv(built["npv"], study)
    pays = npv_and_turnover(study)[0] > 0
    assert bool(programme.summary["chosen"]) == pays
    if pays:
        programme.save(written.folder / "out")
        assert_npv(compared(written.folder / "base.yaml", written.folder / "out" / "best.yaml"), study)


@seeds(3, 4, 33)
def test_a_draw(written):
    """Even seeds draw the stated values, and odd ones others."""
    traffic, cost = (1.07, 1.3) if written.seed % 2 else (1, 1)

    def ranges(key, value):
        return {key: {"range": [value, value + 1e-9], "relative": True}}

    written.other["uncertainty"] = ranges("improvements.*.cost", cost)
    # Each range on traffic costs many solves, for the tornado and the switching value.
    if written.seed % 3:
        traffic = 1
    else:
        stating = Random(written.seed).choice([written.base, written.other])
        stating.setdefault("uncertainty", {}).update(ranges("classes.*.demand.factor", traffic))
    [draw] = trucklane.compare(*written.save(), samples=1, workers=1).robustness.draws

    study = replace(
        written.study,
        classes=tuple(replace(each, trips=each.trips * traffic) for each in written.study.classes),
        project=tuple(
            replace(work, cost={year: amount * cost for year, amount in work.cost.items()})
            for work in written.study.project
        ),
    )
    assert_npv(draw.merits[0].npv, study)


def movable(document, path=()):
    """The mappings and keys of a document's fractional inputs, but for works that are written twice."""
    for key, value in document.items() if isinstance(document, dict) else enumerate(document):
        if key == "solver" or (key == "improvements" and path):
            continue
        if isinstance(value, dict | list):
            yield from movable(value, (*path, key))
        elif isinstance(value, float) or key == "elasticity":
            yield document, key


@seeds(0, 7, 8)
def test_the_npv_does_not_jump_when_an_input_moves_by_a_millionth(written):
    random = Random(written.seed)
    if "extends" in written.other and random.random() < 0.3:
        written.other["classes"] = {"car": {"demand": {"factor": 1 + 1e-6}}}
    else:
        holder, key = random.choice([*movable(written.base), *movable(written.other)])
        holder[key] = holder[key] * (1 + 1e-6) or -1e-6
    assert_npv(compared(*written.save()), written.study, within=2e-4)
