"""On a large network a comparison solves no more than its precision needs, and its error stays a bound."""

import numpy as np
import pytest

import trucklane
from tests.comparisons import APPRAISAL, random_grid
from tests.helpers import cli, write_yaml
from trucklane.engine.equilibria import search
from trucklane.runs import starting
from trucklane.runs.comparing import solve_comparison
from trucklane.runs.observer import Observer
from trucklane.runs.solver import Solver
from trucklane.runs.store import Store

PERIODS = {"peak": {}, "night": {"classes": {"car": {"demand": {"factor": 0.05}}}}}


@pytest.fixture(autouse=True)
def every_network_is_large(monkeypatch):
    monkeypatch.setattr(starting, "WARM_START_SIZE", 0)
    monkeypatch.setattr(search, "_SMALL", 0)


class Passes(Observer):
    def __init__(self):
        self.sizes = []

    def planned(self, count):
        self.sizes.append(count)


def study(seed, gap=1e-2, elasticity=0):
    base = random_grid(
        np.random.default_rng(seed), appraisal=APPRAISAL, periods=PERIODS, solver={"relative_gap": gap}
    )
    base["classes"]["car"]["demand"]["elasticity"] = elasticity
    lanes = ({"path": ["n0.0", "n0.1"], "option": option, "cost": 1e6 * option} for option in (1, 2))
    return [trucklane.load(base), *(trucklane.load(base | {"improvements": [lane]}) for lane in lanes)]


@pytest.mark.parametrize(("seed", "elasticity"), [(1, 0), (2, 0), (3, 0), (3, -0.5)])
def test_the_stated_error_covers_the_exact_answer_at_any_precision(seed, elasticity):
    exact = trucklane.compare(*map(trucklane.solve, study(seed, 1e-12))) if not elasticity else None
    exact = exact or trucklane.compare(*study(seed, 1e-9, elasticity))
    for precision in 0.5, 1e-3:
        compared = trucklane.compare(*study(seed, elasticity=elasticity), precision=precision)
        for rough, true in zip(compared.comparisons, exact.comparisons, strict=True):
            assert abs(rough.saving.hours - true.saving.hours) <= rough.saving.hours_noise
            assert abs(rough.appraisal.npv - true.appraisal.npv) <= rough.appraisal.npv_noise
            assert rough.appraisal.npv_noise <= precision * abs(rough.appraisal.npv)


def test_only_the_slices_whose_error_matters_are_refined():
    [rough] = solve_comparison(study(3)[:2], precision=0.99).comparisons
    precision, passes = 0.9 * rough.appraisal.npv_noise / abs(rough.appraisal.npv), Passes()
    [finer] = solve_comparison(study(3)[:2], Solver(observer=passes), precision=precision).comparisons
    assert passes.sizes[0] == 4 and 0 < passes.sizes[1] <= 2  # the night's are left
    assert finer.appraisal.npv_noise <= precision * abs(finer.appraisal.npv)


def test_what_the_store_holds_changes_no_figure(tmp_path):
    def figures(store, precision):
        compared = solve_comparison(study(3), Solver(store=store), precision=precision)
        return [(each.appraisal.npv, each.appraisal.npv_noise) for each in compared.comparisons]

    store = Store(tmp_path)
    figures(store, 1e-6)
    for entry in sorted(tmp_path.iterdir())[::3]:
        entry.unlink()
    assert figures(store, 0.01) == figures(None, 0.01)


@pytest.mark.parametrize("precision", ["0", "5", "nan"])
def test_a_precision_must_be_a_share(tmp_path, precision):
    base = write_yaml(tmp_path / "base.yaml", random_grid(np.random.default_rng(1)))
    assert "0.05" in cli("diff", base, base, "--precision", precision, expect=2).stderr
    with pytest.raises(ValueError, match="share"):
        trucklane.compare(base, base, precision=float(precision))
