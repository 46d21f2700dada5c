"""Cases that can be worked out by hand, mistakes, and turns and entrances under every command."""

import pytest
import yaml

import trucklane
from tests.helpers import cli, column, read_csv, read_summary, run_scenario, write_yaml
from trucklane.errors import InputError
from trucklane.study.selection import solving

BAN = {"from": 1, "at": 2, "to": 3, "ban": True}
VALUES = {
    "car": {"value_of_time": 20, "operating_cost": 0.2},
    "truck": {"value_of_time": 60, "operating_cost": 1},
}
APPRAISAL = {"periods_per_year": 500, "years": 20, "discount_rate": 0.07, "classes": VALUES}


def junction(turns=(BAN,), **keys):
    """From 1 to 3 in 2 minutes by way of 2, or in 4 by way of 2 and 4. Nothing is congested."""
    times = {(1, 2): 1, (2, 3): 1, (2, 4): 1, (4, 3): 2}
    links = [
        {"from": a, "to": b, "free_flow_time": time, "length": 1, "capacity": 1e9}
        for (a, b), time in times.items()
    ]
    trips = {"car": 500, "truck": 60}
    classes = {name: {"demand": {"trips": [[1, 3, count]]}} for name, count in trips.items()}
    return {
        "network": {"links": links, **({"turns": list(turns)} if turns else {})},
        "classes": classes,
        **keys,
    }


def corridor(*improvements, **keys):
    road = {"lanes": 2, "capacity": 4000, "free_flow_time": 10, "length": 10}
    trucks = {"value_of_time": 60, "demand": {"trips": [["A", "C", 100], ["A", "B", 500], ["B", "C", 500]]}}
    return {
        "network": {
            "links": [
                {"id": "s1", "from": "A", "to": "B", **road},
                {"id": "s2", "from": "B", "to": "C", **road},
            ]
        },
        "classes": {"car": {"value_of_time": 20, "demand": {"trips": [["A", "C", 4000]]}}, "truck": trucks},
        "improvements": list(improvements),
        "appraisal": APPRAISAL,
        **keys,
    }


def lane(path="ABC", **keys):
    return {"path": list(path), "option": 2, **keys}


def trip_times(document):
    return [totals.mean_trip_time for totals in trucklane.solve(document).totals.values()]


@pytest.mark.parametrize(
    ("turns", "later", "expected"),
    [
        ([BAN], None, [4, 4]),
        ([BAN | {"ban": ["truck"]}], None, [2, 4]),
        ([{"from_link": "1-2", "to_link": "2-3", "penalty": 0.5, "truck_penalty": 3}], None, [2.5, 4]),
        ([BAN], BAN | {"ban": False}, [2, 2]),
        ([BAN], BAN | {"ban": None, "truck_penalty": 1}, [4, 3]),
        ([BAN | {"ban": None, "penalty": 0.5}], BAN | {"ban": "truck"}, [2.5, 4]),
        ([], BAN, [4, 4]),
        ([BAN | {"ban": ["truck"]}], BAN | {"ban": None, "penalty": 0.5}, [2.5, 4]),
        ([BAN | {"ban": ["truck"]}], BAN | {"ban": False, "penalty": 0.5}, [2.5, 2.5]),
        ([BAN], BAN | {"ban": None, "penalty": 0.5}, [2.5, 2.5]),
    ],
)
def test_later_rows_change_a_turn_for_the_classes_that_they_speak_of(turns, later, expected):
    assert trip_times(junction(turns, improvements=[{"turns": [later]}] * bool(later))) == pytest.approx(
        expected
    )


def test_a_file_that_lifts_an_earlier_ban_says_so(tmp_path):
    (tmp_path / "turns.csv").write_text("from,at,to,penalty\n1,2,3,0.5\n", encoding="utf-8")
    for turns, warned in (([BAN, "turns.csv"], True), (["turns.csv", BAN], False)):
        scenario = trucklane.load(write_yaml(tmp_path / "base.yaml", junction(turns)))
        assert any("lifts 1 earlier ban, as on the turn from 1" in one for one in scenario.warnings) == warned


def test_a_penalty_that_seems_to_be_in_seconds_or_a_code_gets_a_warning(tmp_path):
    (tmp_path / "turns.pen").write_text("1 2 3 1 9999\n", encoding="utf-8")
    for turn, words in (
        (BAN | {"ban": None, "penalty": 30}, "is 30 min"),
        ("turns.pen", "is 9,999 min"),
        ({"file": "turns.pen", "ban_from": 9999}, None),
    ):
        scenario = trucklane.load(write_yaml(tmp_path / "base.yaml", junction([turn])))
        warnings = [one for one in scenario.warnings if "very long" in one]
        assert [words in one for one in warnings] == [True] if words else not warnings


def test_turn_flows_are_written_for_restricted_junctions_and_those_asked_for(tmp_path):
    rows = read_csv(run_scenario(tmp_path, junction(outputs={"turn_flows": [4]})) / "turns.csv")
    assert [row["from"] + row["at"] + row["to"] for row in rows] == ["123", "124", "243"]
    assert column(rows, "car_flow") == [0, 500, 500] and [row["car_penalty"] for row in rows] == [
        "",
        "0.0",
        "0.0",
    ]
    assert not (run_scenario(tmp_path, junction([])) / "turns.csv").exists()


def test_a_ban_in_one_period_is_summed_over_the_day(tmp_path):
    peak = {"turns": [BAN], "periods": ["am"]}
    document = junction([], periods={"am": {}, "night": {}}, improvements=[peak], outputs={"turn_flows": [2]})
    folder = run_scenario(tmp_path, document)
    assert column(read_csv(folder / "turns.csv"), "car_flow") == [500, 500]
    assert read_summary(folder)["classes"]["car"]["mean_trip_time"] == pytest.approx(3)


def test_penalties_count_in_benefits_and_sweeps(tmp_path):
    slow = BAN | {"ban": None, "penalty": 1.5}
    base = write_yaml(tmp_path / "base.yaml", junction([slow], appraisal=APPRAISAL))
    write_yaml(
        tmp_path / "quick.yaml", {"extends": "base.yaml", "network": {"turns": [slow | {"penalty": 0.3}]}}
    )
    assert (
        "save 11.2 vehicle-hours"
        in cli("diff", base, tmp_path / "quick.yaml", "--out", tmp_path / "diff").text
    )
    report = (tmp_path / "diff" / "report.md").read_text(encoding="utf-8")
    assert "With another penalty: the turn from 1 at 2 to 3." in report
    study = {"scenario": "base.yaml", "vary": {"network.turns.0.penalty": [0.3, 9]}}
    cli("sweep", write_yaml(tmp_path / "study.yaml", study), "--out", tmp_path / "sweep", "--workers", 1)
    hours = column(read_csv(tmp_path / "sweep" / "results.csv"), "car_vehicle_hours")
    assert hours == pytest.approx([500 * 2.3 / 60, 500 * 4 / 60])


@pytest.mark.parametrize("access", ["ends", ["A", "C"]])
def test_a_lane_with_entrances_at_its_ends_is_a_road_of_its_own(access):
    road = {"from": "A", "to": "C", "capacity": 2000, "free_flow_time": 20, "length": 20, "ban": ["car"]}
    assert trip_times(corridor(lane(access=access))) == pytest.approx(
        trip_times(corridor({"add_link": road}))
    )


def test_access_at_every_node_is_the_default():
    assert trucklane.load(corridor(lane(access=["A", "B", "C"]))).problem.network.barriers is None


@pytest.mark.parametrize(
    ("tolls", "revenue"),
    [
        ([("ABC", 0.5)], 1100 * 0.5),
        ([("AB", 0.5), ("BC", 0.5)], 1100 * 0.5),
        ([("AB", 0.5), ("BC", 0.2)], 600 * 0.5 + 600 * 0.2),
    ],
)
def test_an_entry_toll_is_paid_once_for_one_lane(tolls, revenue):
    run = trucklane.solve(corridor(*(lane(path, lane={"truck_entry_toll": toll}) for path, toll in tolls)))
    assert run.totals["truck"].tolls_paid == pytest.approx(revenue)


def test_a_division_puts_its_exclusive_group_behind_the_barrier():
    groups = [{"name": "express", "lanes": 1, "allow": ["truck"], "entry_toll": 2}, {"name": "local"}]
    run = trucklane.solve(corridor({"path": list("ABC"), "lane_groups": groups, "access": "ends"}))
    assert run.lanes["truck_flow"].to_list() == pytest.approx([100, 500, 100, 500])
    assert run.totals["truck"].tolls_paid == pytest.approx(200)


def test_the_report_tells_of_entrances_use_and_revenue_or_of_open_access(tmp_path):
    documents = {
        "base": corridor(),
        "barrier": corridor(lane(access="ends", cost=60e6, lane={"entry_toll": 2})),
        "open": corridor(lane(cost=60e6)),
    }
    paths = [write_yaml(tmp_path / f"{name}.yaml", document) for name, document in documents.items()]
    text = cli("diff", *paths, "--out", tmp_path / "diff").text
    assert "save 108 vehicle-hours" in text and "(BCR) of 0.28" in text and "save 453 vehicle-hours" in text
    page = (tmp_path / "diff" / "report.html").read_text(encoding="utf-8")
    assert (
        "entrances at A and C, carries 16.7% of the corridor" in page
        and "toll revenue is 200 (in the currency of the tolls) per period" in page
    )
    assert page.count("open at every node") == 1 and page.count(">ENTRANCE<") == page.count(">EXIT<") == 1
    assert "Lane entrance" in page and '"entrances":[0,2]' in page
    (use,) = read_summary(tmp_path / "runs" / "barrier")["exclusive_lanes"]
    assert (use["entrances"], use["share"], use["toll_revenue"]) == (
        ["A", "C"],
        pytest.approx(1 / 6),
        pytest.approx(200),
    )


def test_a_toll_for_a_class_that_the_lane_bars_gets_a_warning():
    lane = {"path": list("ABC"), "option": 2, "lane": {"car_entry_toll": 1, "truck_toll": 1}}
    (warning,) = (one for one in trucklane.load(corridor(lane)).warnings if "toll" in one)
    assert "car_entry_toll has no effect" in warning


def plan_of(folder, base, candidates):
    write_yaml(folder / "base.yaml", base)
    return write_yaml(folder / "plan.yaml", {"scenario": "base.yaml", "budget": 9, "candidates": candidates})


def test_candidates_that_change_the_same_turn_exclude_each_other(tmp_path):
    turns = {
        "signal": BAN | {"ban": False, "penalty": 0.5},
        "flyover": {"from_link": "1-2", "to_link": "2-3", "ban": False},
        "other": {"from": 1, "at": 2, "to": 4, "penalty": 0.1},
    }
    candidates = [{"name": name, "turns": [turn], "cost": 1} for name, turn in turns.items()]
    cli("select", plan_of(tmp_path, junction(), candidates), "--out", tmp_path / "out", "--workers", 1)
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert "signal changes the same turn as, and so excludes, flyover." in report


@pytest.mark.parametrize("lane", [{}, {"toll_per_length": 0.1}, {"entry_toll": 1}, {"truck_pce": 1.2}])
def test_a_toll_or_a_grade_of_a_candidate_alone_keeps_the_class_split_in_the_search(
    tmp_path, lane, monkeypatch
):
    splits, job = set(), solving.Job
    monkeypatch.setattr(
        solving, "Job", lambda *args, **keys: splits.add(args[1].get("class_split")) or job(*args, **keys)
    )
    candidate = {"path": list("ABC"), "option": 2, "cost": 1, **({"lane": lane} if lane else {})}
    cli(
        "select",
        plan_of(tmp_path, corridor(appraisal=None), [candidate]),
        "--out",
        tmp_path / "out",
        "--workers",
        1,
    )
    assert ("as-solved" in splits) == (not lane)


def test_plans_offer_entrances_and_turns(tmp_path):
    slow = {"from": "A", "at": "B", "to": "C", "penalty": 3}
    base = corridor()
    base["network"]["turns"] = [slow]
    options = [{"name": "ends", "option": 2}, {"name": "signal", "turns": [slow | {"penalty": 0}]}]
    candidate = {"name": "road", "path": list("ABC"), "access": "ends", "options": options, "cost": 1}
    write_yaml(tmp_path / "base.yaml", base)
    plan = write_yaml(
        tmp_path / "plan.yaml", {"scenario": "base.yaml", "budget": 1, "candidates": [candidate]}
    )
    text = cli("select", plan, "--out", tmp_path / "out", "--workers", 1).text
    assert (
        "signal" in text and "205" in text
    )  # 4,100 vehicles save 3 minutes; an open lane would save 453 hours


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (junction([BAN | {"at": 7}]), "no node '7'"),
        (junction([BAN | {"from": 2, "at": 1}]), "no link runs from 2 to 1"),
        (junction([BAN | {"ban": ["lorry"]}]), "not a class"),
        (junction([BAN | {"penalty": 1}]), "the turn is banned"),
        (junction([BAN | {"ban": None}]), "needs ban or penalty"),
        (junction([BAN | {"at": None}]), "needs at"),
        (junction([BAN, BAN | {"to": 4}]), "Turn bans cut them off"),
        (junction(improvements=[{"links": "all", "turns": [BAN]}]), "turns name their own links"),
        (corridor(lane("AB", access=["A", "C"])), "not on this lane"),
        (corridor(lane(option=1, access="ends")), "no exclusive lane"),
        (corridor(lane(option=3, access="ends")), "check `access`"),
        (corridor(lane(lane={"lorry_entry_toll": 1})), "'lorry', which is not a class"),
        (corridor({"links": ["s1"], "set": {"entry_toll": 1}}), "under `lane`"),
    ],
)
def test_mistakes_are_refused(document, words):
    with pytest.raises(InputError) as caught:
        trucklane.load(document)
    assert any(words in mistake.message + mistake.fix for mistake in caught.value.mistakes)


def test_what_would_do_nothing_gets_a_warning():
    assert "like that already" in trucklane.load(junction(improvements=[{"turns": [BAN]}])).warnings[0]
    assert "leaves out C" in trucklane.load(corridor(lane(access=["A"]))).warnings[0]
    careless = corridor(lane(lane={"entry_toll": 1}))
    del careless["classes"]["truck"]["value_of_time"]
    assert "ignores the entry toll" in trucklane.load(careless).warnings[0]


def test_the_port_example_runs_without_warnings(tmp_path):
    cli("init", tmp_path, "--example", "port")
    run = trucklane.solve(tmp_path / "truckway.yaml")
    document = yaml.safe_load((tmp_path / "truckway.yaml").read_text(encoding="utf-8"))
    assert run.converged and not run.warnings and len(document["improvements"][0]["access"]) == 3
    in_lane = run.lanes.filter(group="truck-lane")["truck_flow"]
    assert in_lane.min() > 0 and in_lane.max() < 800 and run.totals["truck"].tolls_paid > 0
