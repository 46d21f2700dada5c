"""Demand as a `sum` of terms, and tables of productions and attractions."""

import re
import shutil

import numpy as np
import pytest
import yaml

import trucklane
from tests.helpers import cli, write_yaml
from trucklane.formats import readers
from trucklane.scenario.family import ScenarioFamily

RING = [
    {"id": f"l{n}", "from": n, "to": n % 4 + 1, "capacity": 9e4, "free_flow_time": 5} for n in range(1, 5)
]
HBW = "Production/Attraction,1,2\n1,0,30000\n2,2000,0\n"
ALL = "origin,destination,trips\n1,2,100\n1,3,200\n2,3,400\n"
THROUGH = {"trips": [[3, 4, 50]]}
VALUES = {"value_of_time": 20, "operating_cost": 0}
APPRAISAL = {"periods_per_year": 250, "years": 20, "discount_rate": 0.03, "classes": {"car": VALUES}}


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "all.csv").write_text(ALL)

    def write(demand, **keys):
        document = {"network": {"links": RING}, "classes": {"car": {"demand": demand}}}
        return write_yaml(tmp_path / "base.yaml", document | keys)

    return write


def layer(demand):
    return {"classes": {"car": {"demand": demand}}}


def forecast(demand):
    return APPRAISAL | {"base_year": 2030, "forecasts": {2045: layer(demand)}}


def cells(scenario):
    ids, demand = scenario.problem.network.nodes.ids, scenario.problem.classes[0].demand
    rows = zip(demand.origin, demand.destination, demand.trips, strict=True)
    return {f"{ids[origin]}>{ids[destination]}": round(trips, 6) for origin, destination, trips in rows}


def codes(scenario):
    return [note.code for note in scenario.notes if note.kind == "warning"]


@pytest.mark.parametrize("seed", range(10))
def test_a_sum_equals_the_same_arithmetic_on_matrices(scenario, tmp_path, seed):
    random, terms, expected = np.random.default_rng(seed), [], np.zeros((4, 4))
    for number in range(4):
        matrix = random.integers(0, 9, (4, 4)) + 100 * (number == 0)
        rows = [f"{zone},{','.join(map(str, row))}\n" for zone, row in enumerate(matrix, 1)]
        (tmp_path / f"{number}.csv").write_text("".join([",1,2,3,4\n", *rows]))
        term = {"file": f"{number}.csv", "transpose": bool(random.integers(2))}
        matrix = matrix.T if term["transpose"] else matrix
        if number:
            term["factor"] = random.uniform(-2, 2)
            for key, shape in (("origins", (4, 1)), ("destinations", (1, 4))):
                term[key] = (random.permutation(4)[:3] + 1).tolist()
                matrix = matrix * np.isin([1, 2, 3, 4], term[key]).reshape(shape)
        terms.append(term)
        expected += 1.1 * term.get("factor", 1) * matrix
    pairs = {f"{o + 1}>{d + 1}": expected[o, d] for o in range(4) for d in range(4) if o != d}
    assert cells(trucklane.load(scenario({"sum": terms, "factor": 1.1}))) == pytest.approx(pairs)


@pytest.mark.parametrize(
    "text",
    [
        HBW,
        "Attraction/Production,1,2\n1,0,2000\n2,30000,0\n",
        "P/A,1,2\n1,0,30000\n2,2000,0\n",
        "production,attraction,HBW\n1,2,30000\n2,1,2000\n",
        "PROD_TAZ,ATTR_TAZ,trips\n1,2,30000\n2,1,2000\n",
        "P,A,trips\n1,2,30000\n2,1,2000\n",
    ],
)
def test_productions_and_attractions_get_a_warning_whose_advice_works(scenario, tmp_path, text):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "hbw.csv").write_text(text)
    loaded = trucklane.load(scenario({"file": "data/hbw.csv"}))
    assert cells(loaded) == {"1>2": 30000, "2>1": 2000}
    [warning] = [note for note in loaded.notes if note.code == "productions-attractions"]
    both_ways, confirmation = map(yaml.safe_load, re.findall("`(.*?)`", warning.fix))
    mended = trucklane.load(scenario(both_ways))
    assert (cells(mended), codes(mended)) == ({"1>2": 16000, "2>1": 16000}, [])
    assert codes(trucklane.load(scenario({"file": "data/hbw.csv"} | confirmation))) == []


def test_terms_share_one_reading_of_their_file(scenario, tmp_path, monkeypatch):
    (tmp_path / "hbw.csv").write_text(HBW)
    opened, open_file = [], readers.open_file
    monkeypatch.setattr(readers, "open_file", lambda path: opened.append(path.name) or open_file(path))

    def period(out, back):
        terms = [{"file": "hbw.csv", "factor": out}, {"file": "hbw.csv", "factor": back, "transpose": True}]
        return layer({"sum": terms})

    day = trucklane.load(
        scenario({"file": "hbw.csv"}, periods={"am": period(0.5, 0), "pm": period(0.1, 0.3)})
    )
    assert (opened, codes(day)) == (["hbw.csv"], [])
    assert cells(day.periods[1]) == {"1>2": 3600, "2>1": 9200}
    assert any("shares of hbw.csv sum to 0.9 (0.5 in am and 0.4 in pm)" in note.text for note in day.notes)


def test_the_sum_of_the_periods_shares_is_stated(scenario):
    shares = {"am": 0.25, "md": 0.45, "pm": 0.25, "nt": 0.25}
    periods = {name: layer({"factor": share}) for name, share in shares.items()}
    outcome = cli("validate", scenario({"file": "all.csv", "factor": 2}, periods=periods))
    assert "shares of all.csv sum to 1.2 " in " ".join(outcome.stdout.split())


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            [{"file": "all.csv"}, {"trips": [[1, 3, 250]], "factor": -1}],
            "-50 trips from 1 to 3.*200 and -250",
        ),
        ([{"file": "all.csv", "origins": [1, 77]}], "no zone '77'"),
        ([{"file": "all.csv"}, {"file": "other.csv"}], r"other.csv:3.*no zone '9'"),
        ([{"file": "ends.csv"}], "not the trips between zones"),
        ([{"factor": 2}], "sum.0 needs file or trips"),
        ([{"file": "all.csv", "elasticity": -1}], "belongs under classes.<name>.demand"),
        (["all.csv"], "Write {file: all.csv}"),
        ([{"file": "al.csv"}], "There is no file"),
    ],
)
def test_mistakes(scenario, tmp_path, terms, message):
    (tmp_path / "other.csv").write_text("o,d,trips\n1,2,5\n1,9,5\n")
    (tmp_path / "ends.csv").write_text("zone,productions,attractions\n1,2,3\n2,3,2\n")
    with pytest.raises(trucklane.InputError, match=f"(?s){message}"):
        trucklane.load(scenario({"sum": terms}))


def test_terms_that_cancel_leave_nothing_and_an_idle_term_is_warned_of(scenario):
    terms = [{"file": "all.csv", "factor": factor} for factor in (0.3, -0.1, -0.2)]
    terms += [THROUGH, THROUGH | {"transpose": True}, {"file": "all.csv", "origins": 4}]
    loaded = trucklane.load(scenario({"sum": terms}))
    assert (cells(loaded), codes(loaded)) == ({"3>4": 50, "4>3": 50}, ["no-effect"])


@pytest.mark.parametrize("parent", [{"file": "all.csv", "column": "trips"}, {"sum": [{"file": "all.csv"}]}])
def test_a_child_adds_to_or_replaces_either_kind_of_demand(scenario, tmp_path, parent):
    def child(demand):
        document = {"extends": "../base.yaml"} | layer(demand)
        return cells(trucklane.load(write_yaml(tmp_path / "alts" / "child.yaml", document)))

    scenario(parent)
    assert child({"sum": ["...", THROUGH]}) == {"1>2": 100, "1>3": 200, "2>3": 400, "3>4": 50}
    assert child({"sum": [THROUGH]}) == child(THROUGH) == {"3>4": 50}
    assert child({"file": "../all.csv", "factor": 2}) == {"1>2": 200, "1>3": 400, "2>3": 800}


def test_a_child_adds_a_term_to_the_table_that_a_period_picks(scenario, tmp_path):
    (tmp_path / "day.csv").write_text("o,d,am,pm\n1,2,10,20\n")
    periods = {"am": layer({"column": "am"}), "pm": layer({"file": "all.csv"})}
    scenario({"file": "day.csv"}, periods=periods)
    child = {
        "extends": "base.yaml",
        "periods": dict.fromkeys(periods) | {"am": layer({"sum": ["...", THROUGH]})},
    }
    child["periods"]["pm"] = layer({"sum": [{"trips": [[3, 4, 7]]}, "..."]})
    am, pm = trucklane.load(write_yaml(tmp_path / "child.yaml", child)).periods
    assert cells(am) == {"1>2": 10, "3>4": 50}
    assert cells(pm) == {"1>2": 100, "1>3": 200, "2>3": 400, "3>4": 7}


def test_a_draw_moves_one_term_in_every_year(scenario):
    growth = {"sum": ["...", {"file": "all.csv", "factor": 0.5, "origins": [2]}]}
    path = scenario({"sum": [{"file": "all.csv"}, THROUGH | {"factor": 1}]}, appraisal=forecast(growth))
    drawn = ScenarioFamily.of(trucklane.load(path)).variant(draw={"classes.car.demand.sum.1.factor": 3})
    assert cells(drawn) == {"1>2": 100, "1>3": 200, "2>3": 400, "3>4": 150}
    assert cells(drawn.forecasts[0]) == cells(drawn) | {"2>3": 600}


def test_a_run_folder_runs_again_after_the_project_has_moved(scenario, tmp_path_factory):
    path = scenario({"sum": [{"file": "all.csv"}, THROUGH], "elasticity": -0.5})
    cli("run", path, "--no-report")
    moved = shutil.move(path.parent, tmp_path_factory.mktemp("elsewhere") / "project")
    again = trucklane.load(moved / "runs" / "base" / "scenario.yaml")
    assert cells(again) == {"1>2": 100, "1>3": 200, "2>3": 400, "3>4": 50}
    assert again.problem.classes[0].demand.elasticity == -0.5


@pytest.mark.parametrize("builds_on_today", [True, False])
def test_calibrate_replaces_the_sum(scenario, tmp_path, builds_on_today):
    (tmp_path / "counts.csv").write_text("link_id,count\nl1,360\nl2,720\n")
    later = {"sum": ["..." if builds_on_today else {"file": "all.csv"}, THROUGH]}
    halves = {"sum": [{"file": "all.csv", "factor": 0.5}, {"file": "all.csv", "factor": 0.5}]}
    cli(
        "calibrate",
        scenario(halves, counts="counts.csv", appraisal=forecast(later)),
        "--out",
        tmp_path / "out",
    )
    calibrated = trucklane.load(tmp_path / "out" / "calibrated.yaml")
    assert 740 < sum(cells(calibrated).values()) < 900
    below = cells(calibrated) if builds_on_today else {"1>2": 100, "1>3": 200, "2>3": 400}
    assert cells(calibrated.forecasts[0]) == below | {"3>4": 50}
    assert str(tmp_path) not in (tmp_path / "out" / "calibrated.yaml").read_text()


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ({"file": "all.csv", "origins": 1, "factor": 2}, {"1>2": 200, "1>3": 400}),
        ({"file": "all.csv", "origins": [3], "transpose": True}, {"3>1": 200, "3>2": 400}),
        ({"trips": [[1, 2, 5], [1, 3, 7]], "destinations": [3]}, {"1>3": 7}),
    ],
)
def test_a_single_table_may_be_cut_to_some_zones(scenario, demand, expected):
    loaded = trucklane.load(scenario(demand))
    assert (cells(loaded), codes(loaded)) == (expected, [])
    assert any("outside `origins`" in note.text for note in loaded.notes)


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ({"sum": ["...", THROUGH]}, {"2>3": 400, "3>4": 50}),
        ({"sum": [THROUGH]}, {"3>4": 50}),
        ({"trips": [[2, 4, 1], [3, 4, 9]]}, {"2>4": 1}),
        ({"origins": None}, {"1>2": 100, "1>3": 200, "2>3": 400}),
    ],
)
def test_an_inherited_filter_never_cuts_the_terms_of_a_sum(scenario, tmp_path, demand, expected):
    scenario({"file": "all.csv", "origins": [2]})
    child = write_yaml(tmp_path / "child.yaml", {"extends": "base.yaml"} | layer(demand))
    assert cells(trucklane.load(child)) == expected


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({"file": "all.csv", "origins": [9]}, "no zone '9'"),
        ({"origins": [1]}, "Move `origins` into a term"),
        ({"sum": ["...", {"trips": [[1, 2, -1]]}]}, r"sum\.1\.trips"),
    ],
)
def test_a_mistake_over_an_inherited_sum_is_told_once(scenario, tmp_path, demand, message):
    scenario({"sum": [{"file": "all.csv"}, THROUGH]})
    with pytest.raises(trucklane.InputError, match=message) as error:
        trucklane.load(write_yaml(tmp_path / "child.yaml", {"extends": "base.yaml"} | layer(demand)))
    assert len(error.value.mistakes) == 1
