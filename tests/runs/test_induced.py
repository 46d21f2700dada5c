import numpy as np
import pytest
from scipy.optimize import brentq

import trucklane
from tests.comparisons import APPRAISAL, bpr, diff, markdown, random_grid, two_routes
from tests.helpers import cli, column, one_link, read_csv, read_summary, run_scenario, write_yaml
from trucklane.analysis.run.skims import skim
from trucklane.report.diff.answer import answer
from trucklane.runs.comparing import solve_comparison

LANE = [{"links": ["road"], "option": 1, "cost": 20e6}]


def elastic(document, **elasticities):
    classes = {
        name: one | {"demand": one["demand"] | {"elasticity": elasticities[name]}}
        if name in elasticities
        else one
        for name, one in document["classes"].items()
    }
    return document | {"classes": classes}


def road(elasticity=-0.5, cars=5400, **keys):
    return elastic(one_link(cars, appraisal=APPRAISAL, **keys), car=elasticity)


def root(elasticity=-0.5, cars=5400, capacity=8000, before=6000, toll_minutes=0):
    """The cars that their own time calls for, beside 600 trucks of 2 PCE that do not respond."""

    def excess(trips):
        ratio = (bpr(10, trips + 1200, capacity) + toll_minutes) / bpr(10, cars + 1200, before)
        return trips - cars * ratio**elasticity

    return brentq(excess, 1, 1e5, xtol=1e-10)


@pytest.mark.parametrize("elasticity", [-0.1, -0.5, -5])
@pytest.mark.parametrize("cars", [5400, 15000])
def test_a_lone_run_finds_the_root_against_itself_unimproved(elasticity, cars):
    run = trucklane.solve(road(elasticity, cars, improvements=LANE))
    assert run.converged and run.totals["truck"].trips == 600
    assert run.totals["car"].trips == pytest.approx(root(elasticity, cars), rel=1e-5)


def test_a_run_reports_the_trips_and_the_distance_induced(tmp_path):
    printed = cli("run", write_yaml(tmp_path / "lane.yaml", road(improvements=LANE))).stdout
    folder, more = tmp_path / "runs" / "lane", root() - 5400
    found = read_summary(folder)["induced"]["car"]
    assert (found["trips"], found["vehicle_distance"]) == pytest.approx((more, 10 * more), rel=1e-4)
    sentence = f"Against the same scenario without its improvements, lower costs induce {more:.0f} trips"
    assert sentence in " ".join(printed.split()) and sentence in markdown(folder)


def test_the_benefit_is_consumer_surplus_and_more_hours_are_no_loss(tmp_path):
    folder, printed = diff(tmp_path, road(-3), road(-3, improvements=LANE))
    (found,) = read_summary(folder)["comparisons"]
    cars = root(-3)
    hours = (bpr(10, 6600, 6000) - bpr(10, cars + 1200, 8000)) / 60
    benefit = 500 * hours * (30 * (5400 + cars) / 2 + 40 * 600)
    assert found["appraisal"]["annual_benefit"] == pytest.approx(benefit, rel=1e-6)
    assert found["induced"]["car"]["trips"] == pytest.approx(cars - 5400)
    assert found["total"]["vehicle_hours_change"] > 0 and "road users save" in printed.stdout
    assert (
        'bad"' not in (folder / "report.html").read_text(encoding="utf-8").partition("Net present value")[0]
    )
    assert "Demand for class" not in markdown(folder)


def test_a_toll_deters_trips_and_the_operator_keeps_what_the_rest_pay():
    base = road()
    base["classes"]["car"]["value_of_time"] = 30
    tolled = base | {"improvements": [{"links": ["road"], "set": {"car_toll": 2}}]}
    (found,) = trucklane.compare(base, tolled).comparisons
    cars = root(capacity=6000, toll_minutes=4)
    hours = (bpr(10, 6600, 6000) - bpr(10, cars + 1200, 6000)) / 60
    users, operator = (5400 + cars) / 2 * (30 * hours - 2) + 600 * 40 * hours, 2 * cars
    assert found.appraisal.annual_benefit == pytest.approx(500 * (users + operator), rel=1e-6)


def test_an_elasticity_of_zero_changes_nothing():
    grid = random_grid(np.random.default_rng(0), improvements=[{"path": ["n0.0", "n0.1"], "option": 2}])
    zero = trucklane.solve(elastic(grid, car=0, truck=0))
    assert np.array_equal(zero.result.flow, trucklane.solve(grid).result.flow) and not zero.result.induced


def test_the_reference_of_a_diff_is_its_base_whatever_is_stored(tmp_path):
    wider = [{"links": ["road"], "set": {"capacity": 7000}}]
    widest = [{"links": ["road"], "set": {"capacity": 9000}}]
    first = read_summary(diff(tmp_path, road(improvements=wider), road(improvements=widest))[0])
    assert first["comparisons"][0]["classes"]["car"]["base_trips"] == 5400
    assert first["comparisons"][0]["classes"]["car"]["trips"] == pytest.approx(
        root(capacity=9000, before=7000)
    )
    for name in "base", "other":
        cli("run", tmp_path / f"{name}.yaml", "--no-report")
    assert read_summary(diff(tmp_path, road(improvements=wider), road(improvements=widest))[0]) == first

    # A stored base has induced trips of its own, and the alternative then lies on the same demand curve.
    (found,) = trucklane.compare(tmp_path / "runs" / "base", tmp_path / "other.yaml").comparisons
    trips = found.classes["car"].trips
    assert (trips.before, trips.after) == pytest.approx((root(capacity=7000), root(capacity=9000)), rel=1e-5)


def test_a_pair_that_had_no_route_keeps_its_trips():
    document = road(
        improvements=[*LANE, {"add_link": {"from": "B", "to": "C", "capacity": 900, "free_flow_time": 5}}]
    )
    document["classes"]["car"]["demand"]["trips"].append(["B", "C", 700])
    assert trucklane.solve(document).totals["car"].trips == pytest.approx(root() + 700, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_every_pair_lies_on_its_demand_curve(seed):
    rng = np.random.default_rng(seed)
    base = elastic(random_grid(rng, solver={"relative_gap": 1e-9}), car=-1.5, truck=-0.3)
    base["network"]["links"][seed]["truck_pce"] = 4
    lanes = [
        {"path": ["n0.0", "n0.1", "n1.1"], "option": 1 + seed},
        {"path": ["n3.3", "n3.2"], "close": True},
    ]
    runs = trucklane.solve(base), trucklane.solve(base | {"improvements": lanes})
    assert runs[1].converged
    for index, elasticity in enumerate((-1.5, -0.3)):
        stated, made = (run.scenario.problem.classes[index].demand for run in runs)
        before, after = (
            skim(run.scenario.problem, run.result, index, made.origin, made.destination).cost for run in runs
        )
        assert made.trips == pytest.approx(stated.trips * (after / before) ** elasticity, rel=1e-5)
        assert (made.trips > 1.001 * stated.trips).any() and (made.trips < 0.999 * stated.trips).any()


def test_frank_wolfe_assigns_the_same_induced_trips():
    document = elastic(two_routes(improvements=[{"links": ["highway"], "option": 1}]), car=-0.5)
    papers = trucklane.solve(document | {"solver": {"method": "frank-wolfe"}})
    assert papers.converged and not papers.result.warm_started
    assert papers.totals["car"].trips == pytest.approx(
        trucklane.solve(document).totals["car"].trips, rel=1e-5
    )


def test_a_draw_responds_to_the_base_of_the_same_draw():
    def scenarios(*values):
        return [trucklane.load(road(*values)), trucklane.load(road(*values, improvements=LANE))]

    central = solve_comparison(scenarios(-0.5, 5400))
    for values in (-0.5, 6000), (-1, 5400), (0, 5400), (-0.5, 5400):
        (found,) = solve_comparison(scenarios(*values), near=central).comparisons
        assert found.classes["car"].trips.after == pytest.approx(root(*values), rel=1e-5)


def test_each_period_and_year_responds_to_its_own_base(tmp_path):
    def more(factor):
        return {"classes": {"car": {"demand": {"factor": factor}}}}

    base = road(periods={"peak": {}, "night": more(0.5)})
    base["appraisal"] = APPRAISAL | {"forecasts": {1: {}, 20: more(1.5)}}
    (found,) = trucklane.compare(base, base | {"improvements": LANE}).comparisons
    today = root() + root(cars=2700)
    assert found.classes["car"].trips.after == pytest.approx(today)
    assert found.forecasts[20].classes["car"].trips.after == pytest.approx(root(cars=8100) + root(cars=4050))
    summary = read_summary(run_scenario(tmp_path, base | {"improvements": LANE}))
    assert summary["induced"]["car"]["trips"] == pytest.approx(today - 8100, rel=1e-4)


def test_a_sweep_varies_the_elasticity(tmp_path):
    write_yaml(tmp_path / "lane.yaml", road(improvements=LANE))
    study = {"scenario": "lane.yaml", "vary": {"classes.car.demand.elasticity": [0, -0.5, -1]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--out", tmp_path / "out", "--workers", 1)
    induced = column(read_csv(tmp_path / "out" / "results.csv"), "induced_trips")
    assert induced == pytest.approx([0, root() - 5400, root(-1) - 5400], rel=1e-4)


def test_trips_that_have_not_settled_are_not_called_converged():
    run = trucklane.solve(road(improvements=LANE, solver={"time_limit": 1e-9}))
    assert not run.converged and "induced trips had not settled" in run.result.advice


def test_a_positive_elasticity_is_refused(tmp_path):
    assert "negative" in cli("run", write_yaml(tmp_path / "up.yaml", road(0.5)), expect=2).stderr


def test_a_turn_penalty_is_part_of_the_cost():
    links = [{"from": a, "to": b, "lanes": 3, "capacity": 6000, "free_flow_time": 5} for a, b in ("AJ", "JB")]
    turn = {"from": "A", "at": "J", "to": "B", "penalty": 2}
    document = road(improvements=[{"turns": [turn]}]) | {"network": {"links": links}}
    trips = trucklane.solve(document).totals["car"].trips
    assert trips == pytest.approx(root(capacity=6000, toll_minutes=2), rel=1e-5)


def test_a_class_with_a_spread_of_values_responds_to_its_mean_cost():
    document = road(improvements=[{"links": ["road"], "set": {"car_toll": 2}}])
    document["classes"]["car"]["value_of_time"] = {"mean": 30, "sd": 15, "groups": 3}
    run = trucklane.solve(document)
    groups = run.scenario.problem.classes[0].groups
    minutes = sum(4 * group.share * group.cost_factor for group in groups)
    assert run.totals["car"].trips == pytest.approx(root(capacity=6000, toll_minutes=minutes), rel=1e-5)


def test_stored_runs_keep_their_induced_trips(tmp_path):
    folder, _ = diff(tmp_path, road(), road(improvements=LANE))
    cli("diff", tmp_path / "runs" / "base", tmp_path / "runs" / "other", "--out", tmp_path / "again")
    assert read_summary(tmp_path / "again") == read_summary(folder)


def test_a_reference_that_did_not_converge_is_not_passed_over():
    grid = elastic(random_grid(np.random.default_rng(0), solver={"max_iterations": 1}), car=-0.01)
    run = trucklane.solve(grid | {"improvements": [{"where": {"lanes": 2}, "set": {"capacity": 1e6}}]})
    assert not run.converged and "without its improvements, which did not converge" in run.result.advice


def test_a_stored_run_that_responds_to_other_costs_is_said_to():
    base, lane = road(), road(improvements=LANE)
    edited = road()
    edited["network"]["links"][0]["capacity"] = 8000

    def warned(*sources):
        return "Compare the scenario files" in answer(trucklane.compare(*sources).comparisons[0])

    assert warned(base, trucklane.solve(edited)) and warned(lane, trucklane.solve(lane))
    assert not warned(base, edited) and not warned(base, trucklane.solve(lane))
