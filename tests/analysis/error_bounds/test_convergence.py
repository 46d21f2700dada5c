"""The stated convergence error against the real one, taken from solutions at a gap of 1e-12."""

import os

import numpy as np
import pytest

import trucklane
from benchmarks.cases import public_case, scenario_document
from benchmarks.noise import phantom_links, trials
from tests.comparisons import diff, markdown, random_grid
from tests.helpers import read_summary


@pytest.mark.parametrize("name", ["SiouxFalls", "Anaheim"])
def test_the_stated_error_covers_the_real_error_without_hiding_the_lane(data, name):
    for trial in trials(public_case(name).with_trucks(), gaps=(1e-3, 1e-6)):
        assert all(trial.covered("vehicle_hours")) and trial.links_covered() > 0.99
        if trial.given == "scenarios":
            change = trial.found.total.vehicle_hours
            assert change.noise <= 0.02 * abs(change.amount)


def test_a_project_that_touches_nothing_changes_no_other_link_of_anaheim(data):
    assert phantom_links(scenario_document(public_case("Anaheim").with_trucks()), 1800) == 0


@pytest.mark.parametrize("seed", range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", 6))))
def test_a_project_that_touches_nothing_changes_no_other_link(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, side=5, solver={"relative_gap": 10.0 ** -rng.integers(3, 8)})
    grid["improvements"] = [{"path": ["n0.0", "n0.1", "n1.1"], "option": 1 + seed % 4}]
    for link in rng.choice(grid["network"]["links"], 3 * (seed % 2)):
        link["truck_pce"] = 4
    assert phantom_links(grid, rng.uniform(800, 3000)) == 0


def test_the_stated_error_covers_the_real_error_with_other_delay_functions():
    base = random_grid(
        np.random.default_rng(2), delay_functions={"kinked": {"table": [[0, 1], [0.6, 1], [1, 2], [3, 40]]}}
    )
    for link in base["network"]["links"][::2]:
        link["delay_function"] = "kinked"
    pair = base, base | {"improvements": [{"path": ["n0.0", "n0.1"], "option": 1}]}
    loose, exact = (
        [document | {"solver": {"relative_gap": gap}} for document in pair] for gap in (1e-2, 1e-12)
    )
    truth = trucklane.compare(*exact).comparisons[0].total.vehicle_hours_change
    for sources in loose, map(trucklane.solve, loose):
        change = trucklane.compare(*sources).comparisons[0].total.vehicle_hours
        assert abs(change.amount - truth) <= change.noise


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
@pytest.mark.parametrize("seed", range(4))
def test_the_stated_error_covers_the_real_error_on_random_grids(seed, method):
    base = random_grid(np.random.default_rng(seed))
    other = base | {"improvements": [{"path": ["n0.0", "n0.1", "n1.1"], "option": 1 + seed}]}

    def classes(**solver):
        return trucklane.compare(base | {"solver": solver}, other | {"solver": solver}).comparisons[0].classes

    exact = classes(relative_gap=1e-12)
    for gap in (1e-2, 1e-3, 1e-4, 1e-6)[: 2 if method == "frank-wolfe" else 4]:
        for name, totals in classes(relative_gap=gap, method=method).items():
            error = totals.vehicle_hours_change - exact[name].vehicle_hours_change
            assert abs(error) <= totals.vehicle_hours.noise


@pytest.mark.parametrize("split", ["most-likely", "as-solved"])
def test_a_difference_within_convergence_error_is_called_so_and_not_coloured(tmp_path, split):
    base = random_grid(np.random.default_rng(0), solver={"relative_gap": 1e-11})
    loose = base | {"solver": {"method": "frank-wolfe", "relative_gap": 1e-3, "class_split": split}}
    folder, printed = diff(tmp_path, base, loose)
    total = read_summary(folder)["comparisons"][0]["total"]
    assert total["vehicle_hours_change"] != 0 and total["within_noise"]
    assert "no difference beyond the convergence error" in printed.stdout
    assert "(within convergence error)" in markdown(folder)
    answer = (
        (folder / "report.html").read_text(encoding="utf-8").partition("<main>")[2].partition("</section>")[0]
    )
    assert 'good"' not in answer and 'bad"' not in answer
