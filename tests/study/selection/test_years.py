"""Choosing the year of opening, against a closed form and against `diff`."""

import itertools
import random
import shutil

import numpy as np
import pytest
import yaml

import trucklane
from tests.helpers import cli, read_csv, read_summary, write_yaml
from tests.study.selection.cases import APPRAISAL, link, scenario_of, select, widening, write_plan
from trucklane.study.selection import solving

GROWTH = 1.3
YEARS = np.arange(2030, 2050)
CARS_ONLY = APPRAISAL | {"classes": {"car": APPRAISAL["classes"]["car"]}}
DATED = CARS_ONLY | {
    "base_year": 2029,
    "forecasts": {2030: {}, 2049: {"classes": {"car": {"demand": {"factor": GROWTH}}}}},
}


def corridor(cars, **keys):
    """Roads of two lanes, each with its own cars, so that their hours have a closed form."""
    return scenario_of([link(ends) for ends in cars], cars, **{"appraisal": DATED} | keys)


def npv_of(cars, lanes, opens, cost, life=40):
    def saved(flow):
        minutes = [10 * (1 + 0.15 * (flow / capacity) ** 4) for capacity in (4000, 4000 + 2000 * lanes)]
        return flow * (minutes[0] - minutes[1]) / 60 * 30 * 500

    benefits = np.interp(YEARS, [2030, 2049], [saved(cars), saved(cars * GROWTH)]) * (opens <= YEARS)
    residual = cost * (life - (2050 - opens)) / life
    return benefits @ 1.07 ** (2029.0 - YEARS) + residual / 1.07**20 - cost / 1.07 ** (opens - 2030)


def seeded_programme(seed):
    draw = random.Random(seed)
    cars = {ends: draw.randint(3600, 5200) for ends in ("AB", "CD", "EF")}
    options = [{"name": f"{lanes} more", "option": 1, "added_lanes": lanes} for lanes in (1, 2)]
    candidates = [
        widening(ends, [cost, 1.3 * cost], options, life=40, opens=[2030, 2035, 2040])
        for ends in cars
        for cost in [draw.randint(20, 50) * 1e6]
    ]
    candidates[draw.randint(0, 1)]["requires"] = ["EF"]
    budget = {2029: draw.randint(20, 50) * 1e6, 2034: draw.randint(60, 90) * 1e6, 2039: 130e6}
    return cars, {"objective": "npv", "budget": budget, "candidates": candidates}


def brute_force(cars, plan):
    """The NPV of every allowed programme, which is a set of (candidate, lanes, year)."""
    candidates, npvs = plan["candidates"], {}
    for picks in itertools.product([None, *itertools.product((1, 2), (2030, 2035, 2040))], repeat=3):
        built = [(each, *pick) for each, pick in zip(candidates, picks, strict=True) if pick]
        opens = {each["name"]: year for each, _, year in built}
        in_order = all(
            opens.get(name, 9999) <= year for each, _, year in built for name in each.get("requires", [])
        )
        if in_order and all(
            sum(each["cost"][lanes - 1] for each, lanes, year in built if year - 1 <= by) <= limit
            for by, limit in plan["budget"].items()
        ):
            npvs[frozenset((each["name"], lanes, year) for each, lanes, year in built)] = sum(
                npv_of(cars[each["name"]], lanes, year, each["cost"][lanes - 1])
                for each, lanes, year in built
            )
    return npvs


def programme(summary):
    return frozenset(
        (name, int(label[0]), summary["opens"][name]) for name, label in summary["chosen"].items()
    )


def diff_npv(folder, base="base.yaml", other="out/best.yaml"):
    cli("diff", folder / base, folder / other, "--out", folder / "diff")
    return read_summary(folder / "diff")["comparisons"][0]["appraisal"]["npv"]


@pytest.mark.parametrize("seed", range(3))
def test_every_plan_of_options_and_years_matches_the_brute_force(tmp_path, seed, monkeypatch):
    jobs, solve_job = [], solving.solve_job
    monkeypatch.setattr(solving, "solve_job", lambda *given: jobs.append(given[1]) or solve_job(*given))
    cars, plan = seeded_programme(seed)
    summary, expected = select(tmp_path, corridor(cars), plan), brute_force(cars, plan)
    npvs = {
        frozenset((name, int(row[name][0]), int(row[f"opens.{name}"])) for name in cars if row[name]): float(
            row["npv"]
        )
        for row in read_csv(tmp_path / "out" / "plans.csv")
    }
    assert npvs == pytest.approx(expected, rel=1e-7, abs=1e-3)
    assert summary["exact"] and programme(summary) == max(expected, key=expected.get)
    assert diff_npv(tmp_path) == pytest.approx(summary["npv"], rel=1e-9)
    assert sum(job.warm for job in jobs) <= 3**3 - 1 < len(expected)  # one for each set of options


def test_a_search_keeps_to_the_yearly_budget_and_finds_the_best(tmp_path):
    cars, plan = seeded_programme(4)
    expected = brute_force(cars, plan)
    summary = select(tmp_path, corridor(cars), plan | {"search": {"evaluations": len(expected) // 2}})
    assert not summary["exhaustive"] and programme(summary) == max(expected, key=expected.get)
    assert all(year["spent"] <= year["budget"] for year in summary["budget_by_year"].values())


def test_paying_late_means_opening_late(tmp_path):
    options = [{"name": str(year), "option": 1, "cost": {year: 30e6}} for year in (2029, 2039)]
    candidate = {"name": "AB", "links": ["AB"], "life": 40, "options": options}
    select(tmp_path, corridor({"AB": 4400}), {"objective": "npv", "budget": 30e6, "candidates": [candidate]})
    npvs = {row["AB"]: float(row["npv"]) for row in read_csv(tmp_path / "out" / "plans.csv")}
    expected = {"": 0, "2029": npv_of(4400, 1, 2030, 30e6), "2039": npv_of(4400, 1, 2040, 30e6)}
    assert npvs == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("opens", [2030, 2035])
def test_a_lane_with_its_work_zone_beside_a_project_of_the_no_build(tmp_path, opens):
    scenario = corridor(
        {"AB": 5000, "CD": 5000}, improvements=[{"links": ["AB"], "option": 1, "opens": 2042}]
    )
    zone = {
        "name": "Works",
        "links": ["AB"],
        "set": {"capacity": 3600},
        "opens": opens - 1,
        "until": opens - 1,
    }
    lane = {
        "name": "Lane",
        "links": ["AB"],
        "option": 1,
        "opens": opens,
        "cost": {opens - 1: 12e6},
        "upkeep": 2e5,
    }
    plain = {"name": "CD", "links": ["CD"], "option": 1, "cost": 5e6}
    candidates = [zone | {"cost": 0}, lane | {"requires": ["Works"]}, plain]
    summary = select(tmp_path, scenario, {"objective": "npv", "budget": 20e6, "candidates": candidates})
    assert summary["opens"] == {"Works": opens - 1, "Lane": opens, "CD": 2030}
    by_hand = {"extends": "base.yaml", "improvements": [zone, lane, plain]}
    (tmp_path / "alt.yaml").write_text(yaml.safe_dump(by_hand), encoding="utf-8")
    assert diff_npv(tmp_path, other="alt.yaml") == pytest.approx(summary["npv"], rel=1e-9)


def test_years_with_weighted_periods_tolls_and_induced_trips_on_two_workers(tmp_path):
    night = {"weight": 2.5, "classes": {"car": {"demand": {"factor": 0.7}}}}
    scenario = corridor({"AB": 5200, "CD": 4800}, periods={"peak": {}, "night": night})
    scenario["classes"]["car"]["value_of_time"] = 30
    scenario["classes"]["car"]["demand"]["elasticity"] = -0.3
    tolled = {"name": "tolled", "option": 1, "set": {"car_toll": 0.5}}
    candidates = [widening(ends, 20e6, [tolled], life=40, opens=[2030, 2036]) for ends in ("AB", "CD")]
    plan = {"objective": "npv", "budget": {2029: 20e6, 2035: 40e6}, "candidates": candidates}
    summary = select(tmp_path, scenario, plan, "--workers", 2)
    assert summary["opens"] == {"AB": 2030, "CD": 2036}
    assert diff_npv(tmp_path) == pytest.approx(summary["npv"], rel=1e-6)


@pytest.mark.parametrize("keys", [{}, {"replace": False}, {"opens": 2040}, {"opens": 2040, "replace": True}])
def test_a_late_option_on_a_link_that_the_no_build_widens_is_valued_as_in_diff(tmp_path, keys):
    scenario = corridor({"AB": 6500}, improvements=[{"links": ["AB"], "option": 1, "cost": 7e6, "life": 30}])
    late = widening("AB", {2039: 9e6}, added_lanes=2, **keys)
    summary = select(tmp_path, scenario, {"objective": "npv", "budget": 9e6, "candidates": [late]})
    assert summary["opens"] == {"AB": 2040}
    [written] = yaml.safe_load((tmp_path / "out" / "best.yaml").read_text(encoding="utf-8"))["improvements"]
    assert keys.items() <= written.items()
    assert diff_npv(tmp_path) == pytest.approx(summary["npv"], rel=1e-9)


def test_replacing_a_project_of_the_no_build_saves_its_cost_as_in_diff(tmp_path):
    scenario = corridor({"AB": 5000}, improvements=[{"links": ["AB"], "option": 1, "cost": 7e6}])
    plan = {"objective": "npv", "budget": 9e6, "candidates": [widening("AB", 9e6, added_lanes=2)]}
    summary = select(tmp_path, scenario, plan)
    assert summary["present_cost"] == pytest.approx(2e6)
    assert diff_npv(tmp_path) == pytest.approx(summary["npv"], rel=1e-9)


@pytest.mark.parametrize("apart", [False, True])
def test_a_candidate_adds_a_lane_and_lowers_the_crash_rate(tmp_path, apart):
    scenario = scenario_of(
        [link("AB", crash_rate=0.6)], {"AB": 4400}, appraisal=DATED | {"crash_cost": 190e3}
    )
    lane, safer = (
        {"name": "Lane", "links": ["AB"], "option": 1, "cost": 30e6, "life": 40},
        {"crash_factor": 0.85},
    )
    bound = [
        lane | {"requires": "Safer"},
        safer | {"name": "Safer", "links": ["AB"], "cost": 0, "requires": "Lane"},
    ]
    plan = {"objective": "npv", "budget": 30e6, "candidates": bound if apart else [lane | safer]}
    crashes = 0.15 * 0.6 * 10 * 4400 * 500 / 1e6 * np.interp(YEARS, [2030, 2049], [1, GROWTH])
    expected = npv_of(4400, 1, 2030, 30e6) + 190e3 * crashes @ 1.07 ** (2029.0 - YEARS)
    assert select(tmp_path, scenario, plan)["npv"] == pytest.approx(expected, rel=1e-7)


def test_a_changed_turn_file_is_solved_again_and_best_yaml_finds_it(tmp_path):
    scenario = scenario_of([link("AB"), link("BC")], {"AC": 6000}, appraisal=CARS_ONLY)
    scenario["network"]["turns"] = [{"from": "A", "at": "B", "to": "C", "penalty": 2}]
    plan = {
        "objective": "npv",
        "budget": 1e9,
        "candidates": [{"name": "Flyover", "turns": "new.csv", "cost": 15e6}],
    }
    study = tmp_path / "study"
    study.mkdir()
    (study / "new.csv").write_text("from,at,to,penalty\nA,B,C,0.5\n", encoding="utf-8")
    assert select(study, scenario, plan)["npv"] == pytest.approx(8_836_532, abs=1)
    assert diff_npv(shutil.copytree(study, tmp_path / "copy")) == pytest.approx(8_836_532, abs=1)
    (study / "new.csv").write_text("from,at,to,penalty\nA,B,C,1.9\n", encoding="utf-8")
    assert select(study, scenario, plan)["chosen"] == {}
    assert float(read_csv(study / "out" / "plans.csv")[1]["npv"]) == pytest.approx(-13_410_898, abs=1)


def test_trips_that_a_toll_prices_off_are_a_loss(tmp_path):
    scenario = scenario_of([link("AB", capacity=6000, lanes=3)], {"AB": 5400}, {"AB": 600})
    scenario["classes"]["car"]["value_of_time"] = 30
    scenario["classes"]["car"]["demand"]["elasticity"] = -1
    plan = {"budget": 0, "candidates": [widening("AB", 0, [{"name": "toll", "set": {"car_toll": 5}}])]}
    assert select(tmp_path, scenario, plan)["chosen"] == {}
    assert float(read_csv(tmp_path / "out" / "plans.csv")[1]["benefit"]) == pytest.approx(-38.0, abs=0.05)


@pytest.mark.parametrize("appraisal", [DATED, None])
def test_under_vehicle_hours_projects_open_as_early_as_the_budget_allows(tmp_path, appraisal):
    candidates = [widening(ends, cost, opens=[2040, 2035, 2030]) for ends, cost in (("AB", 7), ("CD", 5))]
    plan = {"budget": {2029: 5, 2034: 12}, "candidates": candidates}
    summary = select(tmp_path, corridor({"AB": 5000, "CD": 4000}, appraisal=appraisal), plan)
    assert summary["opens"] == {"AB": 2035, "CD": 2030}
    assert [diagnostic["code"] for diagnostic in summary["diagnostics"]] == ["years-not-weighed"]


@pytest.mark.parametrize(
    ("keys", "candidate", "words"),
    [
        ({"budget": {2029: 9, 2034: 5}}, {}, "The budget for 2034 is less than that for 2029"),
        ({"budget": {"soon": 9}}, {}, "must be a year"),
        ({}, {"opens": [2030, 2030]}, "lists 2030 twice"),
        ({}, {"opens": [2030, 2050]}, "the appraisal ends in 2049"),
        ({}, {"opens": [2030, 2035], "cost": {2029: 1}}, "cannot move with the year"),
        ({}, {"opens": 2030, "requires": "CD"}, "cannot open before 2035"),
        ({}, {"opens": 2035, "until": 2031}, "2031"),
        ({"objective": "vehicle-hours"}, {"until": 2035}, "until has no effect"),
    ],
)
def test_mistakes_in_the_years(tmp_path, keys, candidate, words):
    candidates = [widening("AB", 1) | candidate, widening("CD", 1, opens=2035)]
    plan = {"objective": "npv", "budget": 9, "candidates": candidates} | keys
    message = cli("select", write_plan(tmp_path, corridor({"AB": 50, "CD": 40}), plan), expect=2).stderr
    assert words in message and "plan.yaml:" in message


def table_after(report, heading):
    rows = report.split(heading)[1].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip(" *") for cell in row.split("|")[1:-1]] for row in rows]


def test_the_report_has_the_timeline_every_step_and_tables_that_add_up(tmp_path):
    cars = {
        ends: round(4000 * (1.1 * 2**place) ** 0.2) for place, ends in enumerate(("AB", "CD", "EF", "GH"))
    }
    candidates = [widening(ends, 1e6 * 2**place, opens=2030 + place) for place, ends in enumerate(cars)]
    budget = {2030: 3e6, 2032: 20e6}
    select(tmp_path, corridor(cars), {"objective": "npv", "budget": budget, "candidates": candidates})
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    steps = [[float(cell.split()[0]) for cell in row[:4]] for row in table_after(report, "that money |")]
    assert [step[0] for step in steps] == list(range(16))
    assert all(benefit - cost == pytest.approx(npv, abs=0.11) for _, benefit, cost, npv in steps)
    spending = [[row[0], *map(float, row[2:])] for row in table_after(report, "| Pays for |")]
    assert spending == [
        ["2029", 1, 1, 3, 2],
        ["2030", 2, 3, 3, 0],
        ["2031", 4, 7, 20, 13],
        ["2032", 8, 15, 20, 5],
    ]
    assert "Open AB in 2030; CD in 2031" in report and "not discounted" in report and "of 2049" in report
    assert "GH, from 2033</text>" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_an_option_that_is_late_by_its_spending_may_rest_on_a_later_road(tmp_path):
    bypass = {"add_link": link("AB") | {"id": "bypass"}, "opens": 2035}
    lane = {"name": "Lane", "links": ["bypass"], "option": 1, "cost": {2036: 5e6}}
    plan = {"objective": "npv", "budget": 10e6, "candidates": [lane]}
    summary = select(tmp_path, corridor({"AB": 11000}, improvements=[bypass]), plan)
    built = write_yaml(tmp_path / "lane.yaml", {"extends": "base.yaml", "improvements": [lane]})
    (difference,) = trucklane.compare(tmp_path / "base.yaml", built).comparisons
    assert summary["opens"] == {"Lane": 2037}
    assert summary["npv"] == pytest.approx(difference.appraisal.npv)
