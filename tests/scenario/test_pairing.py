"""Build against No-Build in every year, checked against the BPR curve of one road, by hand."""

import pickle
import shutil

import pytest

import trucklane
from tests.comparisons import DATED_APPRAISAL, worth
from tests.helpers import cli, column, one_link, read_csv, read_summary, write_yaml
from tests.scenario.support import groups, only_mistake
from trucklane.analysis.counts.validation import validate
from trucklane.model.timeline import Case
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.building.builder import Builder
from trucklane.scenario.pairing import pair

ROAD = {"links": ["road"]}
TRUCK_LANE = ROAD | {"name": "Truck lane", "option": 2, "cost": 12e6}
LATER_LANE = TRUCK_LANE | {"cost": {2034: 12e6}}
WIDENING = ROAD | {"name": "Widening", "option": 1}
WORK_ZONE = ROAD | {"name": "Work zone", "set": {"capacity": 5400}, "opens": 2034, "until": 2034}
LINKS = "id,from,to,lanes,capacity,length,speed\nroad,A,B,3,{},10,60\n"


def cars(factor):
    return {"classes": {"car": {"demand": {"factor": factor}}}}


def listing(*entries):
    return {"improvements": list(entries)}


def future(forecasts):
    return {"appraisal": {"forecasts": forecasts}}


def no_build(forecasts=None, **keys):
    return one_link(appraisal=DATED_APPRAISAL | ({"forecasts": forecasts} if forecasts else {}), **keys)


def files(folder, base, child):
    child = {"extends": "base.yaml"} | child
    return write_yaml(folder / "base.yaml", base), write_yaml(folder / "alt.yaml", child)


def paired(base, other):
    return pair(trucklane.load(base), trucklane.load(other))


def years(scenario):
    return [(entry.name, entry.opens, entry.until) for entry in trucklane.load(scenario).schedule]


def codes(notes):
    return [note.code for note in notes if note.kind == "warning"]


def yearly_cost(capacity, car_trips=5400):
    hours = (1 + 0.15 * ((car_trips + 1200) / capacity) ** 4) / 6
    return 500 * hours * (30 * car_trips + 40 * 600)


def present(amount, first, last=2049):
    return sum(amount * 1.07 ** (2029 - year) for year in range(first, last + 1))


def test_the_worked_cash_flow(tmp_path):
    lane = WIDENING | {"opens": 2035, "cost": {2034: 12e6}, "upkeep": 200e3, "life": 40}
    found = worth(*files(tmp_path, no_build({2030: {}, 2049: cars(1.2)}), listing(WORK_ZONE, lane)))
    benefit = dict(zip(range(2029, 2050), found.cash_flow.benefit, strict=True))
    assert [benefit[year] for year in (2033, 2034, 2035, 2049)] == pytest.approx(
        [0, -2_217_288, 3_032_922, 5_009_572], abs=1
    )
    assert found.npv == pytest.approx(15_477_423, abs=1)


def test_the_base_is_not_lent_a_later_stage(tmp_path):
    stage = future({2034: {}, 2035: listing(LATER_LANE), 2049: listing(LATER_LANE)})
    assert worth(*files(tmp_path, no_build({2030: {}, 2049: {}}), stage)).npv == pytest.approx(
        4_669_148, abs=1
    )


@pytest.mark.parametrize(
    "repeat",
    [
        dict(reversed(LATER_LANE.items())),
        LATER_LANE | {"cost": {2034: 12_000_000}},
        LATER_LANE | {"option": "truck-lane", "name": "Still there", "added_lanes": 1},
        ROAD | {"option": 2},
    ],
)
def test_a_stage_is_paid_for_once_however_it_is_repeated(tmp_path, repeat):
    base = no_build({2030: {}, 2035: {}, 2049: {}})
    stage = future({2035: listing(LATER_LANE), 2049: listing(repeat)})
    assert worth(*files(tmp_path, base, stage)).npv == pytest.approx(4_669_148, abs=1)


@pytest.mark.parametrize(("is_late", "ratio"), [(False, 0.995), (True, 1.057)])
def test_phasing(tmp_path, is_late, ratio):
    def grown(car, truck):
        return {"classes": {"car": {"demand": {"factor": car}}, "truck": {"demand": {"factor": truck}}}}

    base = one_link(2000, 500)
    road = {"lanes": 2, "capacity": 4000, "length": 6, "speed": 70, "alpha": 0.83, "beta": 5.5}
    base["network"]["links"] = [road | {"id": "road", "from": "A", "to": "B"}]
    values = {"car": {"value_of_time": 32}, "truck": {"value_of_time": 36}}
    base["appraisal"] = DATED_APPRAISAL | {
        "periods_per_year": 1500,
        "base_year": 2025,
        "opening_year": 2030,
        "years": 21,
        "forecasts": {2030: {}, 2050: grown(1.2, 1.4)},
        "classes": {name: value | {"operating_cost": 0} for name, value in values.items()},
    }
    lane = listing(WIDENING | {"cost": {2039: 60e6}, "life": 40})
    staged = future({2039: grown(1.09, 1.18), 2040: grown(1.1, 1.2) | lane, 2050: lane})
    found = worth(*files(tmp_path, base, lane if is_late else staged))
    assert 1 + found.npv / found.present_cost == pytest.approx(ratio, abs=5e-4)


def test_a_forecast_does_not_erase_the_project(tmp_path):
    base = no_build({2030: {}, 2034: {}, 2035: cars(1.3) | listing(WIDENING)})
    sources = files(tmp_path, base, listing(TRUCK_LANE))
    assert worth(*sources).npv == pytest.approx(7_187_868, abs=1)
    assert [lanes for _, lanes, *_ in groups(paired(*sources).forecast(2035)[1], "road")] == [4, 1]


def test_the_project_does_not_erase_what_every_forecast_has(tmp_path):
    sources = files(tmp_path, no_build({2030: listing(WIDENING)}), listing(TRUCK_LANE))
    assert [lanes for _, lanes, *_ in groups(paired(*sources).forecast(2030)[1], "road")] == [4, 1]


def test_a_period_does_not_erase_the_project(tmp_path):
    rule = ROAD | {"lane_groups": [{"name": "left", "lanes": 1, "allow": ["car"]}, {"name": "rest"}]}
    base = no_build(periods={"am": cars(1) | listing(rule), "night": cars(0.5)})
    base["appraisal"]["periods_per_year"] = 300
    sources = files(tmp_path, base, listing(TRUCK_LANE))
    assert worth(*sources).npv == pytest.approx(1_963_179, abs=1)
    for period in paired(*sources).stated[1].periods:
        assert "truck-lane" in [name for name, *_ in groups(period, "road")]


def test_a_forecast_with_equal_flows_keeps_its_crash_rates(tmp_path):
    base = no_build({2030: {}})
    base["network"]["links"][0]["crash_rate"] = 1
    base["appraisal"]["crash_cost"] = 200e3
    safer = future({2030: listing(ROAD | {"set": {"crash_rate": 0.5}, "cost": 5e6})})
    assert worth(*files(tmp_path, base, safer)).npv == pytest.approx(present(3e6, 2030) - 5e6)


def test_a_borrowed_network_warns_as_a_child_does(tmp_path):
    for name, capacity in (("today", 6000), ("future", 6100), ("build", 8000)):
        (tmp_path / f"{name}.csv").write_text(LINKS.format(capacity), encoding="utf-8")
    base = no_build({2030: {}, 2049: {"network": {"file": "future.csv"}}}, network={"file": "today.csv"})
    base, child = files(tmp_path, base, {"network": {"file": "build.csv"}})
    alone = write_yaml(tmp_path / "alone.yaml", one_link(network={"file": "build.csv"}))
    said = "network.file has no effect in 2049"
    assert said in trucklane.load(child).warnings[0]
    assert said in cli("diff", base, alone).text


def test_the_bases_work_zone_is_on_both_sides_without_forecasts(tmp_path):
    base = no_build(improvements=[WORK_ZONE])
    found = worth(*files(tmp_path, base, listing(WIDENING)))
    usual, in_works = yearly_cost(6000) - yearly_cost(8000), yearly_cost(5400) - yearly_cost(7200)
    assert found.npv == pytest.approx(present(usual, 2030) + present(in_works - usual, 2034, 2034))


def test_the_project_waits_for_the_opening_while_its_work_zone_counts(tmp_path):
    zone = WORK_ZONE | {"opens": 2029, "until": 2029}
    found = worth(*files(tmp_path, no_build(), listing(zone, WIDENING)))
    gain, loss = yearly_cost(6000) - yearly_cost(8000), yearly_cost(5400) - yearly_cost(6000)
    assert found.npv == pytest.approx(present(gain, 2030) - loss)


@pytest.mark.parametrize("in_forecasts", [False, True])
def test_every_way_of_stating_the_build_gives_the_same(tmp_path, in_forecasts):
    """The project's capacity applies after the base's, so from 2040 it gains less, and is not overwritten."""
    theirs, project = ROAD | {"set": {"capacity": 7000}}, ROAD | {"set": {"capacity": 9000}, "cost": 1e6}
    base = no_build({2030: {}, 2040: listing(theirs)})
    if not in_forecasts:
        base = no_build(improvements=[theirs | {"opens": 2040}])
    base_file, child = files(tmp_path, base, listing(project))
    for source in (base_file, child):
        trucklane.solve(source).save(tmp_path / source.stem)
    restated = base | listing(project, *base.get("improvements", ()))
    expected = present(yearly_cost(6000), 2030, 2039) + present(yearly_cost(7000), 2040)
    expected -= present(yearly_cost(9000), 2030) + 1e6
    alone, copy = one_link(**listing(project)), tmp_path / "alt" / "scenario.yaml"
    for build in (child, alone, restated, tmp_path / "alt", copy):
        for before in (base_file, tmp_path / "base"):
            assert worth(before, build).npv == pytest.approx(expected)


def test_a_childs_forecast_year_does_not_interrupt_the_bases_project(tmp_path):
    base = no_build({2030: {}, 2035: listing(WIDENING), 2049: listing(WIDENING)})
    base_file, child = files(tmp_path, base, future({2040: {}}))
    assert years(child) == years(trucklane.load(child).document) == [("Widening", 2035, None)]
    pairing = paired(base_file, child)
    assert pairing.timeline.project == ()
    assert [len(side.improvements) for side in pairing.forecast(2040)] == [1, 1]


def test_a_forecast_that_lacks_an_entry_ends_it_with_a_warning():
    scenario = no_build({2030: {}, 2035: listing(LATER_LANE), 2040: {}, 2049: listing(LATER_LANE)})
    loaded = trucklane.load(scenario)
    assert years(scenario) == [("Truck lane", 2035, 2039), ("Truck lane", 2049, None)]
    assert [entry.cost for entry in loaded.schedule] == [12e6, None]
    assert codes(loaded.notes) == ["improvement-ends"]


@pytest.mark.parametrize(
    ("later", "years_left"),
    [
        ({2040: None, 2045: {}}, 25),
        ({2040: {"periods": ["am"]}, 2045: {}}, 25),
        ({2040: {"periods": ["am"]}}, 25),
        ({2040: None, 2045: {}, 2049: None}, 0),
    ],
)
def test_an_improvement_that_resumes_keeps_its_residual_value(tmp_path, later, years_left):
    lane = WIDENING | {"cost": {2034: 12e6}, "life": 40}
    forecasts = {
        year: {} if keys is None else listing(lane | keys) for year, keys in ({2035: {}} | later).items()
    }
    base = no_build({year: {} for year in (2030, *forecasts)}, periods={"am": {}, "pm": {}})
    appraisal = worth(*files(tmp_path, base, future(forecasts)))
    assert appraisal.cost == 12e6
    assert appraisal.present_residual == pytest.approx(12e6 * years_left / 40 / 1.07**20)


def test_where_the_two_worlds_differ_is_said(tmp_path):
    base = no_build({2030: {}, 2049: cars(1.2)}, improvements=[WIDENING | {"opens": 2040}])
    changed = future({2035: {}}) | {"improvements": None}
    assert codes(paired(*files(tmp_path, base, changed)).notes) == [
        "forecast-without-growth",
        "projects-differ",
    ]
    early = paired(no_build(), no_build(improvements=[WIDENING | {"opens": 2029}]))
    assert codes(early.notes) == ["opens-early"]
    assert codes(paired(one_link(), one_link(improvements=[WORK_ZONE])).notes) == ["no-effect"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"opens": 2035, "until": 2034}, "never in place"),
        ({"cost": {2040: 1}, "until": 2039}, "opens in 2041, once it is paid for"),
        ({"cost": {2040: 1}, "opens": 2035}, "nothing is spent on it until 2040"),
        ({"opens": 35}, "years from base_year"),
    ],
)
def test_impossible_years_are_refused(keys, words):
    assert words in only_mistake(no_build(improvements=[WIDENING | keys])).message


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"opens": 2050}, "never-in-place"),
        ({"until": 2029}, "never-in-place"),
        ({"opens": 2035, "cost": 1e6}, "cost-without-year"),
        ({"opens": 2035, "cost": {2034: 1, 2037: 1}}, "opens-unpaid"),
    ],
)
def test_doubtful_years_are_warned_of(keys, code):
    assert codes(trucklane.load(no_build(improvements=[WIDENING | keys])).notes) == [code]


def test_validate_lists_the_stages_and_builds_each(tmp_path):
    path = write_yaml(tmp_path / "a.yaml", no_build(improvements=[WORK_ZONE, WIDENING | {"opens": 2035}]))
    assert "Before 2034: nothing. In 2034: Work zone. From 2035: Widening." in " ".join(
        cli("validate", path).text.split()
    )
    link = {"id": "new", "from": "A", "to": "B", "capacity": 900, "length": 10, "speed": 60}
    entries = [{"add_link": link, "opens": 2040}, {"links": ["new"], "ban": ["car"], "opens": 2035}]
    write_yaml(path, no_build(improvements=entries))
    assert "With what is in place in 2035" in cli("validate", path, expect=2).text


def test_stages_come_from_the_inputs_as_first_read(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text(LINKS.format(6000), encoding="utf-8")
    base = no_build(network={"file": "links.csv"})
    base, other = map(trucklane.load, files(tmp_path, base, listing(WIDENING | {"opens": 2035})))
    trucklane.solve(other).save(tmp_path / "stored")
    shipped = pickle.loads(pickle.dumps(base))
    links.write_text(LINKS.format(1000), encoding="utf-8")
    with pytest.raises(trucklane.InputError, match="has changed since"):
        trucklane.compare(tmp_path / "stored", tmp_path / "stored")
    links.unlink()
    with pytest.raises(trucklane.InputError, match="cannot be built again"):
        trucklane.compare(tmp_path / "stored", tmp_path / "stored")
    shutil.rmtree(tmp_path)
    expected = present(yearly_cost(6000) - yearly_cost(8000), 2035)
    assert [worth(before, other).npv for before in (base, shipped)] == pytest.approx([expected] * 2)
    assert groups(ScenarioFamily.of(other).variant({"name": "again"}), "road")[0][2] == 8000


def test_nothing_is_built_twice_or_for_a_scenario_without_stages(tmp_path, monkeypatch):
    base, other = map(trucklane.load, files(tmp_path, no_build({2030: {}, 2049: cars(2)}), listing(WIDENING)))
    later = ScenarioFamily.of(base).variant(improvements=[WIDENING | {"opens": 2035}])
    first = pair(base, later).scenarios(Case(2030, 2035))
    monkeypatch.delattr(Builder, "scenario")
    assert pair(base, later).scenarios(Case(2030, 2035)) == first
    assert pair(base, other).forecast(2049) == (base.forecasts[1], other.forecasts[1])


def capacity_of(run):
    return run.scenario.problem.network.arcs.capacity.sum()


def test_a_run_for_one_year(tmp_path):
    entries = [WORK_ZONE, WIDENING | {"opens": 2035}]
    scenario = no_build(improvements=entries)
    runs = [trucklane.solve(scenario, year=year) for year in (None, 2033, 2034, 2035)]
    assert [capacity_of(run) for run in runs] == [8000, 6000, 5400, 8000]
    assert capacity_of(trucklane.solve(runs[2].scenario.document)) == 5400
    path = write_yaml(tmp_path / "a.yaml", no_build({2034: {}, 2049: cars(1.2)}, improvements=entries))
    assert "It leaves out 'Work zone'" in cli("run", path, "--no-report").text
    cli("run", path, "--year", 2049)
    assert read_summary(tmp_path / "runs" / "a-in-2049")["classes"]["car"]["trips"] == pytest.approx(6480)
    assert "Choose 2034 or 2049" in cli("run", path, "--year", 2040, expect=2).text


def test_no_trips_are_induced_before_the_opening():
    scenario = no_build(improvements=[WIDENING | {"opens": 2035}])
    scenario["classes"]["car"]["demand"]["elasticity"] = -0.5
    before, after = (trucklane.solve(scenario, year=year).totals["car"].trips for year in (2034, 2035))
    assert before == pytest.approx(5400)
    assert after > 5500


def test_counts_are_set_against_todays_roads(tmp_path):
    (tmp_path / "counts.csv").write_text("link,count\nroad,6300\n", encoding="utf-8")
    link = {"id": "new", "from": "A", "to": "B", "capacity": 6000, "length": 10, "speed": 60}
    base = no_build(counts="counts.csv", improvements=[{"add_link": link, "opens": 2035}])
    path, child = files(tmp_path, base, listing(WIDENING))
    cli("run", path)
    counted = tmp_path / "runs" / "base"
    assert column(read_csv(counted / "counts.csv"), "model") == pytest.approx([6000])
    assert column(read_csv(counted / "links.csv"), "car_flow") == pytest.approx([2700, 2700], rel=1e-3)
    assert validate(trucklane.compare(path, child).base).model == pytest.approx([6000])
    cli("calibrate", path, "--out", tmp_path / "fit")
    trips = trucklane.solve(tmp_path / "fit" / "calibrated.yaml").totals
    assert 6000 <= sum(trips[name].trips for name in ("car", "truck")) < 6310


@pytest.mark.parametrize(
    ("project", "codes"),
    [
        (TRUCK_LANE, ["replaces-no-build"]),
        (TRUCK_LANE | {"replace": False}, []),
        (TRUCK_LANE | {"replace": True}, []),
        (WIDENING | {"opens": 2035, "cost": {2034: 50e6}}, ["built-twice"]),
        (WIDENING | {"name": "Fifth lane", "opens": 2035, "cost": {2034: 50e6}}, []),
    ],
)
def test_a_project_that_cancels_or_repeats_the_no_builds_is_told(tmp_path, project, codes):
    base = write_yaml(
        tmp_path / "base.yaml", one_link(appraisal=DATED_APPRAISAL) | listing(WIDENING | {"cost": 50e6})
    )
    other = write_yaml(tmp_path / "other.yaml", {"extends": "base.yaml"} | listing(project))
    notes = pair(trucklane.load(base), trucklane.load(other)).notes
    assert [note.code for note in notes if note.kind == "warning"] == codes


@pytest.mark.parametrize(
    ("cost", "warned"), [({2030: 1, 2045: 12e6}, True), ({2029: 12e6, 2045: 1e6}, False)]
)
def test_a_token_payment_does_not_let_a_project_pay_late_in_silence(cost, warned):
    scenario = trucklane.load(one_link(appraisal=DATED_APPRAISAL) | listing(TRUCK_LANE | {"cost": cost}))
    assert ("opens-unpaid" in [note.code for note in scenario.notes]) == warned
