"""Interpolated draws lie within their stated error of the closed form, and a rough response is solved."""

import numpy as np
import pytest

import trucklane
from tests.helpers import read_csv
from tests.study.uncertainty.cases import APPRAISAL, COST, TRAFFIC, diff, npv, widening, write
from tests.study.uncertainty.test_reach import OVERRUN
from trucklane.study.uncertainty import evaluation
from trucklane.study.uncertainty.surface import Surface


@pytest.fixture
def jobs(monkeypatch):
    """Those that are solved, with every model taken for a large one."""
    solved, solve_job = [], evaluation.solve_job
    monkeypatch.setattr(evaluation, "is_large", lambda _: True)
    monkeypatch.setattr(evaluation, "solve_job", lambda *given: solved.append(given[1]) or solve_job(*given))
    return solved


def rows_of(paths, samples, out="out"):
    _, summary = diff(paths, "--samples", samples, out=out)
    return read_csv(paths[0].parent / out / "samples.csv"), summary


@pytest.mark.parametrize(("more", "most_solved"), [({}, 10), ({"classes.truck.pce": [1.5, 3]}, 32)])
def test_interpolated_draws_hold_the_closed_form(tmp_path, jobs, more, most_solved):
    ranges = {"traffic": TRAFFIC | {"range": [0.9, 1.1]}, "cost": OVERRUN, **more}
    rows, summary = rows_of(write(tmp_path, ranges), 64)
    assert len(jobs) <= most_solved
    for row in rows:
        traffic, pce = float(row["traffic"]), float(row.get("classes.truck.pce", 2))
        exact, benefit = npv(traffic, pce, COST * float(row["cost"])), npv(traffic, pce, 0)
        assert abs(float(row["npv"]) - exact) <= float(row["interpolation_error"]) + 1e-9 * benefit
        assert float(row["interpolation_error"]) <= 0.0201 * benefit
        assert float(row["least"]) <= exact <= float(row["most"]) and int(row["pays"]) == (exact > 0)
    count = sum(float(row["interpolation_error"]) > 0 for row in rows)
    assert summary["uncertainty"]["interpolated_draws"] == count > 32
    report = " ".join((tmp_path / "out" / "report.md").read_text(encoding="utf-8").split())
    assert f"{count} of them were interpolated" in report


def test_more_draws_change_none_of_the_earlier(tmp_path, jobs):
    paths = write(tmp_path, {"traffic": TRAFFIC, "classes.truck.pce": [1.5, 3]})
    few, many = (rows_of(paths, count, f"out-{count}")[0] for count in (21, 30))
    assert [row["npv"] for row in few] == [row["npv"] for row in many[:21]]


def test_nothing_is_interpolated_over_a_year(tmp_path, jobs):
    wide = widening(uncertainty={"improvements.0.opens": [1, 3]})
    wide["improvements"][0]["opens"] = 2
    for row in rows_of(write(tmp_path, {"traffic": TRAFFIC}, {"wide": wide}), 4)[0]:
        traffic, delay = float(row["traffic"]), float(row["improvements.0.opens"]) - 1
        assert float(row["npv"]) == pytest.approx(npv(traffic) - npv(traffic, cost=0, years=delay))
        assert "interpolation_error" not in row


def test_a_steep_response_is_solved_until_the_surface_holds(tmp_path, jobs):
    rows, _ = rows_of(write(tmp_path, {"traffic": TRAFFIC | {"range": [0.2, 1.8]}}), 16)
    assert len(jobs) > 8
    for row in rows:
        traffic = float(row["traffic"])
        assert abs(float(row["npv"]) - npv(traffic)) <= 0.01 * npv(traffic, cost=0)


@pytest.mark.parametrize("power", [-3, 0.5, 3, 5, 11])
@pytest.mark.parametrize("lowest", [0.5, 0.9])
def test_the_error_covers_a_power_of_the_traffic(power, lowest):
    nodes = np.linspace(0, 1, 5)
    surface, values = Surface(nodes[:, None]), (lowest + nodes * (1 - lowest)) ** power
    for place in np.linspace(0.01, 0.99, 50):
        miss = surface.weights([place]) @ values - (lowest + place * (1 - lowest)) ** power
        assert abs(miss) <= surface.error([place], values)


def test_repriced_draws_equal_comparisons_of_those_prices(tmp_path, jobs):
    """With a project that both sides have, phases, O&M and a residual value."""
    shared = {"links": ["road"], "set": {"capacity": 6300}, "cost": 5e6, "opens": 4}
    wide = widening({1: 30e6, 2: 10e6})
    wide["improvements"][0] |= {"upkeep": 1e5, "life": 30, "opens": 3}
    ranges = {
        "appraisal.discount_rate": [0.03, 0.08],
        "appraisal.classes.truck.value_of_time": [30, 60],
        "improvements.0.cost": [4e6, 9e6],
    }
    wide["uncertainty"] = {f"improvements.1.{key}": [20, 50e6] for key in ("cost.2", "upkeep")}
    wide["uncertainty"]["improvements.1.life"] = [20, 60]
    forecasts = {1: {}, 20: {"classes": {"car": {"demand": {"factor": 1.3}}}}}
    paths = write(
        tmp_path,
        ranges,
        {"wide": wide},
        appraisal=APPRAISAL | {"forecasts": forecasts},
        improvements=[shared],
    )
    rows, _ = rows_of(paths, 3)
    assert not jobs
    for row in rows:
        common = {key: float(row[key]) for key in ranges}
        own = {key: float(row[key]) for key in wide["uncertainty"]}
        sides = trucklane.load(paths[0], common), trucklane.load(paths[1], common | own)
        appraisal = trucklane.compare(*sides, samples=0).comparisons[0].appraisal
        assert (float(row["npv"]), float(row["bcr"])) == pytest.approx(
            (appraisal.npv, appraisal.bcr), rel=1e-9
        )
