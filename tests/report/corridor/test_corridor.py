"""The divided road's freeway takes 1 + PCE / 4000 minutes a mile, and trucks count for one car."""

import re

import pytest

from tests.comparisons import APPRAISAL, diff, growth, markdown, two_routes
from tests.divided_road import CORRIDOR, divided_road
from tests.helpers import cli, write_yaml
from trucklane.report.common.wording import MISSING

WIDEN = {"corridor": "I-1", "option": "mixed-lane", "cost": 1e6}
TRUCK_LANE = {"corridor": "I-1", "option": "truck-lane", "cost": 9e6, "lane": {"toll_per_length": 0.01}}


def road(**keys):
    document = divided_road(solver={"relative_gap": 1e-9}, **keys)
    document["classes"]["truck"] |= {"pce": 1, "value_of_time": 60}
    return document


def day(**keys):
    appraisal = APPRAISAL | {
        "currency": "$",
        "base_year": 2030,
        "opening_year": 2030,
        "forecasts": {2030: {}, 2049: growth(1.5)},
    }
    return road(periods={"AM": growth(1), "PM": growth(2)}, appraisal=appraisal, **keys)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    others = day(name="Toll", improvements=[TRUCK_LANE]), day(name="Wider", improvements=[WIDEN])
    return diff(tmp_path_factory.mktemp("corridor"), day(), *others)


def report_of_run(folder, document):
    printed = cli("run", write_yaml(folder / "road.yaml", document), "--out", folder / "run")
    return markdown(folder / "run"), printed


def row(text, start):
    line = next(line for line in text.splitlines() if line.startswith(f"| {start} |"))
    return [cell.strip() for cell in line.split("|")[2:-1]]


def test_a_comparison_opens_on_the_slowest_period_of_the_last_year(compared):
    """Three times the trips: 2 miles of 4,500 and 4 of 6,300, on a capacity of 4,000 and then of 6,000."""
    folder, printed = compared
    text = markdown(folder)
    lead = (
        "On I-1 NB from A to C (6.0 miles) in 2049, in the slowest period, PM, "
        "cars take 14.6 minutes and trucks 14.6 with no project."
    )
    answer = text.split("## The answer")[1].split("\n## ")[0]
    assert lead in answer and "11.7 and 11.7 with “Wider”" in answer and "a trip" not in answer
    assert row(text, "Wider")[0] == "11.7 (-2.9)"
    assert 0 <= printed.text.index(lead) < printed.text.index("VHT")


def test_a_full_general_lane_does_not_hide_behind_an_empty_one(tmp_path):
    """4,200 vehicles on 6,000 is no F, but all of them keep to the 4,000 that are free."""
    lane = TRUCK_LANE | {"lane": {"toll_per_length": 100}}
    periods = {"PM": growth(2)}
    text = markdown(diff(tmp_path, road(periods=periods), road(periods=periods, improvements=[lane]))[0])
    assert row(text, "other")[4] == "F (truck lane A)"
    section = text.split("NB, B to C")[1]
    assert [row(section, label)[-1] for label in ("Build", "– general-purpose lanes", "– truck lane")] == [
        *"FFA"
    ]
    assert row(section, "Build")[-3] == "105%"
    chart = next((tmp_path / "diff" / "figures").glob("corridor-i-1-nb*")).read_text(encoding="utf-8")
    assert "Build: general-purpose lanes" in chart and "Build: truck lane" in chart


def test_a_run_opens_on_its_corridor_in_minutes_and_kilometres(tmp_path):
    text, printed = report_of_run(tmp_path, road(units={"length": "km", "time": "h", "speed": "km/h"}))
    assert re.findall("^## (.*)", text, re.MULTILINE)[0] == "Along the corridor"
    assert re.search(r"On I-1 NB from A to C \(6.0 km\), cars take 8\.[89] minutes", text)  # 8.85
    assert row(text.split("NB, B to C")[1], "All lanes")[:6] == ["4.0", "2", "1,600", "500", "24%", "39"]
    assert printed.text.index("On I-1 NB") < printed.text.index("VHT")


def test_a_ban_is_said_and_not_timed(tmp_path):
    ban = {"corridor": "I-1", "section": ["A", "B"], "ban": ["truck"]}
    text = markdown(diff(tmp_path, road(), road(improvements=[ban]))[0])
    assert re.search(r"With “other”, cars take [\d.]+ minutes and trucks have no way through", text)
    assert row(text, "other")[1] == "no way through"


def test_a_closed_road_has_no_level_of_service(tmp_path):
    closure = {"corridor": "I-1", "section": ["A", "B"], "direction": "NB", "close": True}
    cells = row(markdown(diff(tmp_path, road(), road(improvements=[closure]))[0]), "other")
    assert cells[:2] == ["no way through"] * 2
    assert cells[-2:] == [MISSING, "A"]


def test_off_a_freeway_the_chart_gives_vc(tmp_path):
    text, _ = report_of_run(tmp_path, road(corridors={"I-1": CORRIDOR | {"freeway": False}}))
    chart = next((tmp_path / "run" / "figures").glob("corridor-*")).read_text(encoding="utf-8")
    assert "V/C, %" in chart and "Level of service" not in chart and "NB LOS" not in text


def test_without_a_corridor_nothing_is_said_of_one_but_a_toll_is(tmp_path):
    lane = {"links": ["highway"], "option": "truck-lane", "lane": {"toll_per_length": 0.01}}
    keys = {"appraisal": APPRAISAL | {"currency": "$"}}
    tolled = two_routes(improvements=[lane], **keys)
    tolled["classes"]["truck"]["value_of_time"] = 600
    text = markdown(diff(tmp_path, two_routes(**keys), tolled)[0])
    answer = text.split("## The answer")[1].split("\n## ")[0]
    assert (
        "carries 100.0% of the trucks on its road, by vehicle-miles, and collects \\$80.00 per period"
        in answer
    )
    assert "Along the corridor" not in text


def test_the_switches_move_the_times_the_toll_and_the_charts(opened, compared):
    page = opened(compared[0])
    answer, along = page.locator("#the-answer"), page.locator("#along-the-corridor")
    assert along.locator(".tabs > .switch [aria-pressed=true]").inner_text() == "Wider"  # the higher NPV
    assert re.search(r"collects \$[\d.,]+ per day in 2049", answer.inner_text())
    for label in ("2030", "AM", "Toll"):
        along.get_by_role("button", name=label, exact=True).filter(visible=True).first.click()
    assert re.search(r"in AM in 2030, cars take 8\.[89] minutes", answer.inner_text())
    assert re.search(r"collects \$[\d.,]+ per AM period in 2030", answer.inner_text())
    assert [chart.get_attribute("aria-label") for chart in along.locator("svg:visible").all()] == [
        f"I-1 {way} in AM in 2030, without and with “Toll”" for way in ("NB, from A to C", "SB, from C to A")
    ]


def test_with_draws_each_npv_in_the_answer_says_which_it_is(tmp_path):
    ranges = {"cost": {"keys": ["improvements.*.cost"], "range": [1, 3], "relative": True}}
    base = write_yaml(tmp_path / "base.yaml", road(appraisal=APPRAISAL))
    wider = road(name="Wider", appraisal=APPRAISAL, improvements=[WIDEN], uncertainty=ranges)
    cli("diff", base, write_yaml(tmp_path / "wider.yaml", wider), "--samples", 8, "--out", tmp_path / "diff")
    answer, network = (
        markdown(tmp_path / "diff").split(f"## {title}")[1].split("\n## ")[0]
        for title in ("The answer", "Across the network")
    )
    assert answer.index("On I-1 NB") < answer.index("8 draws") and "BCR" not in answer
    assert "NPV as written" in network and "Expected NPV" in network
    assert network.index("for the values as written") < network.index("NPV as written")


def test_the_page_fits_a_phone(opened, compared):
    assert opened(compared[0], width=390).evaluate("document.documentElement.scrollWidth") == 390
