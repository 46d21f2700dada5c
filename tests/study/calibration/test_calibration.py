"""`trucklane calibrate`: what it reaches, what it leaves alone, and what it writes."""

import numpy as np
import pytest

import trucklane
from benchmarks.calibration import distorted
from benchmarks.cases import public_case
from benchmarks.generate import write_generated
from tests.analysis.counts.test_validation import by_hand, report
from tests.counted_roads import corridor, counted
from tests.helpers import cli, column, read_csv, read_summary, write_yaml
from trucklane.analysis.counts.conflicts import conflicts
from trucklane.model import Count
from trucklane.scenario import ScenarioFamily
from trucklane.study.calibration.calibration import set_up
from trucklane.study.calibration.matrices import RoutesPastCounts
from trucklane.study.calibration.prior import Prior
from trucklane.study.calibration.sites import count_sites, held_out

TRUCK_COUNTS = "from,to,count,class\nB,C,150,truck\nB,D,20,truck\nC,B,80,truck\n"


def calibrated(path, *flags):
    cli("calibrate", path, "--out", path.parent / "out", "--threads", 1, *flags)
    return path.parent / "out"


def cells(path):
    return {(row["origin"], row["destination"]): float(row["trips"]) for row in read_csv(path)}


def assert_reproduced(folder):
    """Running calibrated.yaml gives the volumes that the calibration reported, and it has no idle key."""
    cli("run", folder / "calibrated.yaml", "--no-report")
    again = folder / "runs" / "calibrated"
    rows = read_csv(folder / "counts.csv")
    assert column(read_csv(again / "counts.csv"), "model") == pytest.approx(column(rows, "model"), rel=1e-9)
    assert [text for text in read_summary(again)["warnings"] if "no effect" in text] == []
    assert column(rows, "model") == pytest.approx(column(rows, "count"), rel=0.03)


def two_pairs(folder):
    document = corridor(classes={"car": {"demand": {"trips": [["A", "C", 100], ["A", "D", 200]]}}})
    return counted(folder, "from,to,count\nA,B,360\nB,C,90\n", document)


def test_the_route_shares_give_the_worked_step_of_spiess(tmp_path):
    setup = set_up(ScenarioFamily(two_pairs(tmp_path)), (), 0, 0)
    prior = Prior([matrix.cells for matrix in setup.matrices])
    routes = RoutesPastCounts([trucklane.solve(setup.scenario)], setup.matrices, prior, setup.scenario.counts)
    miss = routes.volumes(prior.seed) - [360, 90]
    gradient = routes.exposure(miss)
    direction = -routes.volumes(prior.seed * gradient)
    step = -direction @ miss / (direction @ direction)
    assert (gradient.tolist(), step) == ([-50, -60], pytest.approx(0.00308917, abs=5e-9))
    assert prior.seed * (1 - step * gradient) == pytest.approx([115.446, 237.070], abs=5e-4)


def test_counts_that_fix_the_matrix_are_met(tmp_path):
    trips = cells(calibrated(two_pairs(tmp_path)) / "matrices" / "car.csv")
    assert trips == pytest.approx({("A", "C"): 90, ("A", "D"): 270}, rel=0.02)


def test_only_the_counted_class_moves_and_no_input_is_touched(tmp_path):
    path = counted(tmp_path, TRUCK_COUNTS)
    inputs = {file: file.read_bytes() for file in tmp_path.iterdir()}
    outcome = cli("calibrate", path)
    folder = tmp_path / "runs" / "base-calibrated"
    assert "round 2" in outcome.stderr and "No counts were held out" in outcome.stdout
    assert {file: file.read_bytes() for file in inputs} == inputs
    assert_reproduced(folder)
    seed, fitted = (trucklane.load(one).problem.classes for one in (path, folder / "calibrated.yaml"))
    assert np.array_equal(seed[0].demand.trips, fitted[0].demand.trips)
    assert len(fitted[1].demand.trips) == 3
    cli("diff", path, folder / "calibrated.yaml", "--out", tmp_path / "diff")
    assert read_summary(tmp_path / "diff")["comparisons"][0]["classes"]["truck"]["trips"] == pytest.approx(
        250, rel=0.02
    )
    assert "is one of the inputs" not in cli("calibrate", path).text
    assert "counts.csv" in cli("calibrate", path, "--out", tmp_path, expect=2).stderr


def test_daily_counts_beside_an_hours_demand_are_questioned(tmp_path):
    folder = calibrated(counted(tmp_path, "from,to,count,class\nA,B,1000,truck\nC,B,400,truck\n"))
    assert "cover the same hours" in read_summary(folder)["warnings"][0]


def test_a_count_of_all_vehicles_is_made_up_by_the_chosen_class(tmp_path):
    folder = calibrated(counted(tmp_path, "from,to,count\nB,D,360\n"), "--classes", "truck")
    assert cells(folder / "matrices" / "truck.csv")["A", "D"] == pytest.approx(60, rel=0.2)
    assert not (folder / "matrices" / "car.csv").exists()


def test_the_scenario_is_reproduced_however_the_seed_was_read(tmp_path):
    """Summed, with no header, transposed and scaled; zones at other nodes; trips that are not assigned."""
    (tmp_path / "one.csv").write_text("3;1;20,5;10\n4;1;7;8\n1;1;9;0\n2;2;0;0\n", encoding="utf-8")
    (tmp_path / "two.csv").write_text("3;1;19,5;0\n1;3;25;0\n1;4;6;0\n", encoding="utf-8")
    (tmp_path / "nodes.csv").write_text("id,x,y,TAZ\nA,0,0,1\nB,1,0,2\nC,2,0,3\nD,1,1,4\n", encoding="utf-8")
    reading = {"header": ["o", "d", "light", "heavy"], "column": ["light", "heavy"], "decimal": ","}
    demand = {"file": ["one.csv", "two.csv"], "transpose": True, "factor": 2, **reading}
    document = corridor(classes={"truck": {"demand": demand}}, solver={"unreachable": "skip"})
    document["network"]["nodes"] = {"file": "nodes.csv", "columns": {"zone": "TAZ"}}
    folder = calibrated(counted(tmp_path, TRUCK_COUNTS, document))
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name}-moved")) / "out"
    cli("run", moved / "calibrated.yaml", "--no-report")
    moved.parent.rename(tmp_path)
    assert_reproduced(folder)
    kept = {("1", "1"): 9, ("2", "2"): 0, ("4", "1"): 6}
    expected = {("1", "3"): 75, ("1", "4"): 10, ("3", "1"): 40} | kept
    assert cells(folder / "matrices" / "truck.csv") == pytest.approx(expected, rel=0.03)


def test_periods_are_fitted_to_their_own_counts_and_the_days(tmp_path):
    table = "o,d,am,pm,later\nA,C,50,20,500\nA,D,15,10,0\nC,A,25,40,0\n"
    (tmp_path / "trucks.csv").write_text(table, encoding="utf-8")

    def trucks(**keys):
        return {"classes": {"truck": {"demand": keys}}}

    document = corridor(
        periods={"am": trucks(), "pm": trucks(column="pm", factor=1.5), "night": trucks(factor=0)}
    )
    document["classes"]["truck"]["demand"] = {"file": "trucks.csv", "column": "am", "factor": 2}
    values = {name: {"value_of_time": 20, "operating_cost": 1} for name in ("car", "truck")}
    years = {2: trucks(factor=3), 9: trucks(column="later")}
    terms = {"periods_per_year": 300, "years": 10, "discount_rate": 0.05}
    document["appraisal"] = {"classes": values, "forecasts": years, **terms}
    rows = "from,to,count,class,period\nB,C,140,truck,am\nB,C,190,truck,\nC,B,100,truck,pm\n"
    path = counted(tmp_path, rows, document)
    folder = calibrated(path)
    assert_reproduced(folder)
    assert cells(folder / "matrices" / "pm" / "truck.csv")["A", "C"] == pytest.approx(50 / 3, rel=0.06)
    seed, fitted = (trucklane.load(one) for one in (path, folder / "calibrated.yaml"))

    def trips(scenario):
        return np.concatenate([part.problem.classes[1].demand.trips for part in scenario.parts])

    assert trips(fitted.forecasts[0]) == pytest.approx(3 * trips(fitted))
    assert trips(fitted.forecasts[1]) == pytest.approx(trips(seed.forecasts[1]))
    assert "The forecast for 9 has its own matrix of truck" in report(folder)


def test_counts_that_nothing_can_meet_are_named(tmp_path):
    document = corridor()
    document["network"]["links"].append({"from": "D", "to": "C", "capacity": 900, "free_flow_time": 50})
    rows = "from,to,count,class\nA,B,400,truck\nB,C,100,truck\nB,D,30,truck\nD,C,25,truck\n"
    folder = calibrated(counted(tmp_path, rows, document))
    summary = read_summary(folder)
    assert [(one["from"], one["to"]) for one in summary["unreached"]] == [("D", "C")]
    [conflict] = summary["conflicts"]
    assert [[one["count"] for one in conflict[side]] for side in ("counts", "others")] == [[400], [100, 30]]
    assert "400 on link west from A to B (Trucks) can go on only past 100 on link east" in report(folder)
    assert "Counts that no trip reaches" in report(folder)
    assert all(f"figures/counts-{time}-calibration.svg" in report(folder) for time in ("before", "after"))


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ("A,B,1000,,\nB,C,700,,\nB,D,330,,\nA,B,100,truck,\nB,A,700,,\nA,B,1700,,true", []),
        ("A,B,1000,,\nB,C,200,,", []),
        ("A,B,1000,,\nA,B,600,,", [(1000, 600)]),
        ("A,B,100,,\nA,B,300,truck,", [(100, 300)]),
        ("A,B,900,,\nA,B,100,truck,\nA,B,500,car,", [(900, 600)]),
        ("A,B,2000,,true\nA,B,500,,\nB,A,600,,", [(2000, 1100)]),
        ("B,D,900,,\nA,B,300,,\nC,B,200,,", [(900, 500)]),
        ("A,B,500,,\nC,B,500,,\nB,A,250,,\nB,C,250,,\nB,D,250,,", [(1000, 750)]),
        ("A,B,3000,,true\nB,C,1000,,true\nB,D,500,,true", [(3000, 1500)]),
    ],
)
def test_which_counts_contradict_each_other(tmp_path, rows, found):
    scenario = trucklane.load(counted(tmp_path, f"from,to,count,class,both_directions\n{rows}\n"))
    assert [conflict.totals for conflict in conflicts(scenario)] == found


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        (None, [], "There are no counts"),
        (TRUCK_COUNTS, ["--classes", "car"], "No count covers any trips of car"),
        (TRUCK_COUNTS, ["--classes", "truk"], "Did you mean 'truck'?"),
        (TRUCK_COUNTS, ["--hold-out", 30], "from 0 to under 1"),
        (TRUCK_COUNTS, ["--total-tolerance", "nan"], "from 0 to 9"),
        (TRUCK_COUNTS, ["--keep", "A", "--keep", "Z"], "no such zone"),
        (TRUCK_COUNTS, ["--keep", "A"], "--keep has no effect"),
        (TRUCK_COUNTS, ["--keep", "A,C,D"], "trips that are not kept"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(tmp_path, table, flags, words):
    path = counted(tmp_path, table) if table else write_yaml(tmp_path / "base.yaml", corridor())
    assert words in cli("calibrate", path, *flags, expect=2).stderr
    assert not (tmp_path / "runs").exists()


def test_a_road_and_a_site_are_held_out_whole():
    ends = [(str(node), str(node + 1)) for node in range(40)]
    counts = [
        Count(1, (("", *way),), site="bridge" * (at < 3))
        for at, road in enumerate(ends)
        for way in (road, road[::-1])
    ]
    for seed in range(10):
        held = held_out(count_sites(counts), 0.5, seed)
        assert np.array_equal(held[::2], held[1::2]) and len(set(held[:6])) == 1
        assert held[4::2].sum() == 19
        assert np.array_equal(held_out(count_sites(counts[::-1]), 0.5, seed)[::-1], held)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return write_generated(tmp_path_factory.mktemp("town"), links=600, zones=30)


def test_a_distorted_matrix_is_mended_and_held_out_counts_have_no_say(town, tmp_path):
    trial = distorted(town, tmp_path, seed=1, noise=0.05)
    folder = calibrated(trial.scenario, "--hold-out", 0.3)
    assert trial.error(folder / "calibrated.yaml") < trial.error(trial.scenario) / 2
    rows, summary = read_csv(folder / "counts.csv"), read_summary(folder)
    for use in ("fitted", "held_out"):
        own = [row for row in rows if row["use"] == use]
        assert summary["after"][use] == pytest.approx(by_hand(own))
        assert summary["before"][use] == pytest.approx(
            by_hand([row | {"model": row["seed_model"]} for row in own])
        )
    for words in ("Trips at each zone", "Trip lengths", "Cells that changed most", "Held-out counts"):
        assert words in report(folder)

    matrix = cells(folder / "matrices" / "truck.csv")
    assert matrix.keys() == {pair for pair in matrix if matrix[pair] > 0}
    spoilt = [f"{row['link_id']},{row['count' if row['use'] == 'fitted' else 'seed_model']}" for row in rows]
    (tmp_path / "counts.csv").write_text("\n".join(["link_id,count", *spoilt]), encoding="utf-8")
    assert cells(calibrated(trial.scenario, "--hold-out", 0.3) / "matrices" / "truck.csv") == matrix
    assert "fit worse than before" in read_summary(folder)["warnings"][0]


def test_counts_that_are_only_noise_leave_a_right_matrix_nearly_alone(town, tmp_path):
    trial = distorted(town, tmp_path, seed=2, noise=0.25, zone_error=0)
    assert trial.error(calibrated(trial.scenario) / "calibrated.yaml") < 12


def test_anaheim_with_a_known_truck_matrix(data, tmp_path):
    trial = distorted(public_case("Anaheim"), tmp_path, seed=3)
    assert trial.error(calibrated(trial.scenario) / "calibrated.yaml") < trial.error(trial.scenario) / 2


def test_large_counts_of_all_traffic_do_not_flatter_the_fit_of_the_trucks(tmp_path):
    trips = {"car": [["A", "C", 5000]], "truck": [["A", "C", 100]]}
    document = corridor(classes={name: {"demand": {"trips": own}} for name, own in trips.items()})
    path = counted(tmp_path, "from,to,count,class\nB,C,200,truck\nA,B,5200,\n", document)
    said = report(calibrated(path, "--classes", "truck"))
    assert "from 50.0 to" in said and "for trucks and from 1.9 to" in said
