"""A report must not claim more than the figures show."""

import json

import trucklane
from tests.comparisons import APPRAISAL, markdown
from tests.helpers import one_link
from trucklane.output.diff_folder import write_diff
from trucklane.report.common.sections.change_tables import changed_links_table
from trucklane.report.common.sections.headline import headline_table
from trucklane.report.common.sections.input_changes import input_changes
from trucklane.report.diff.answer import answer, ranking
from trucklane.report.diff.cards import cards
from trucklane.report.diff.page import write_diff_report

BASE = one_link(appraisal=APPRAISAL)
BAN = {"links": ["road"], "ban": ["truck"], "cost": 1e6}
BYPASS = {"from": "A", "to": "B", "capacity": 2000, "free_flow_time": 9}


def built(name, *improvements):
    return BASE | {"name": name, "improvements": improvements, "solver": {"unreachable": "skip"}}


def lane(option, **keys):
    return {"links": ["road"], "option": option, **keys}


def test_cutting_trucks_off_is_not_said_to_pay():
    comparison = trucklane.compare(BASE, built("Ban", BAN))
    text = answer(comparison.comparisons[0])
    assert text.startswith("“Ban” leaves 600 trips by trucks without a route.")
    assert "whether it pays depends on the trips that lose their route." in text
    assert "trucks see no change" not in text
    trucks, value = cards(comparison)[2:]
    assert (trucks.figure, value.note) == ("Not compared", "without the trips that lose their route")
    assert value.tone != "good"


def test_an_alternative_that_cuts_trips_off_is_not_ranked():
    others = built("Ban", BAN), built("Mixed", lane(1, cost=20e6)), built("Trucks", lane(2, cost=20e6))
    text = ranking(trucklane.compare(BASE, *others))
    assert text.startswith("“Ban” cannot be ranked")
    assert "Of the other two alternatives, “Mixed” saves the most time: 150 vehicle-hours" in text
    assert "It also gives the highest net present value" in text


def test_the_summary_names_the_trips_that_are_cut_off(tmp_path):
    write_diff(
        trucklane.compare(BASE, built("Ban", BAN), built("Mixed", lane(1))), tmp_path, write_diff_report
    )
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert [one["trips_cut_off"] for one in summary["comparisons"]] == [{"truck": 600}, {}]


def test_the_verdict_says_what_it_leaves_out():
    whole, partial = trucklane.compare(
        BASE, built("Whole", lane(2, cost=20e6)), built("Partial", lane(2), {"add_link": BYPASS, "cost": 5e6})
    ).comparisons
    assert "leaves out" not in answer(whole)
    assert answer(partial).endswith(
        "leaves out 1 improvement with no stated cost and operating costs where link lengths are missing."
    )


def test_a_new_road_is_placed_once():
    [difference] = trucklane.compare(BASE, built("Bypass", {"add_link": BYPASS})).comparisons
    assert input_changes(difference) == ["Adds a one-way link from A to B."]


def test_an_emptier_new_lane_does_not_hide_the_load_in_the_old_ones():
    [difference] = trucklane.compare(one_link(7200, 100), one_link(7200, 100, option=2)).comparisons
    load = changed_links_table(difference).rows[0][-1]
    assert (load.text, load.note) == ("120%", "from 123%")  # 7,200 and 7,400 of 6,000


def test_fewer_hours_from_fewer_trips_are_not_coloured_as_a_gain():
    rows = headline_table(trucklane.compare(one_link(), one_link(trucks=300))).rows
    cars, trucks, _ = (row[3].tone for row in rows if row[0] == "VHT")
    assert (cars, trucks) == ("good", "muted")
    assert {row[3].tone for row in rows if row[0] == "Mean trip, min"} == {"good"}


def test_keys_in_notes_are_set_as_code(tmp_path):
    document = one_link()
    del document["classes"]["truck"]["pce"]
    trucklane.solve(document).save(tmp_path)
    assert "2 cars (<code>pce</code>).</li>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "4.\n- One truck counts as 2 cars (<code>pce</code>).\n" in markdown(tmp_path)


def test_scenarios_with_no_trips_in_common_are_not_called_the_same():
    renamed = one_link()
    renamed["classes"] = {"auto": renamed["classes"]["car"]}
    comparison = trucklane.compare(one_link(), renamed)
    text = answer(comparison.comparisons[0])
    assert "sets aside 11,400 trips" in text and "no trips in common" in text and "no difference" not in text
    assert [card.figure for card in cards(comparison)] == ["Not compared"]


def test_a_saving_at_a_turn_is_not_put_down_to_a_link():
    def junction(penalty):
        links = [{"from": a, "to": b, "capacity": 1000, "free_flow_time": 1} for a, b in ("AB", "BC")]
        turns = [{"from": "A", "at": "B", "to": "C", "penalty": penalty}]
        return {
            "network": {"links": links, "turns": turns},
            "classes": {"car": {"demand": {"trips": [["A", "C", 600]]}}},
        }

    said = answer(trucklane.compare(junction(3), junction(1)).comparisons[0])
    assert "save 20 vehicle-hours" in said and "saved in turn penalties" in said
