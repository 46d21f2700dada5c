"""Reports of a day switch between the whole and each period."""

import pytest

from tests.days import APPRAISAL, PERIODS, day, traffic
from tests.helpers import cli, read_summary, write_yaml

LANE = {
    "links": ["road"],
    "option": 2,
    "periods": ["am"],
    "cost": {0: 1e6, 1: 1e6},
    "upkeep": 1e3,
    "life": 40,
}
NIGHT = PERIODS["night"] | {"improvements": [{"links": ["up"], "close": True}]}
DRAWN = """() => {
    const map = networkMaps.find((one) => one.canvas.offsetParent);
    return mapData.arrays[map.data.layers[0].band].filter(Boolean).length;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    appraisal = APPRAISAL | {"opening_year": 2, "forecasts": {2: {}, 21: traffic(1.1)}}
    outputs = {"select_link": {"round": {"links": ["down"]}}}
    base = day(periods={"night": NIGHT, "am": PERIODS["am"]}, appraisal=appraisal, outputs=outputs)
    files = [write_yaml(folder / "base.yaml", base)]
    for name, option in (("trucks", 2), ("mixed", 1)):
        child = {"extends": "base.yaml", "improvements": [LANE | {"option": option}]}
        files.append(write_yaml(folder / f"{name}.yaml", child))
    cli("diff", *files, "--out", folder / "diff")
    return folder


def choose(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def first_table(page):
    return page.locator("table:visible").first.inner_text()


def test_a_comparisons_tables_and_maps_follow_the_period_and_keep_the_alternative(opened, folder):
    page, mixed = opened(folder / "diff"), read_summary(folder / "diff")["comparisons"][1]
    choose(page, "mixed")
    choose(page, "Traffic as stated")
    for name, heading, totals in (
        ("Whole day", "Per day", mixed),
        *((name, f"Period {name}", own) for name, own in mixed["periods"].items()),
    ):
        choose(page, name)
        assert heading in first_table(page)
        assert f"{totals['total']['base_vehicle_hours']:,.0f}" in first_table(page)
        assert (page.evaluate(DRAWN) > 0) == (name != "night")
        assert page.locator("canvas:visible").count() == 1
        assert set(page.locator(".switch[aria-label=Period] [aria-pressed=true]").all_text_contents()) == {
            name
        }
        assert set(page.locator(".tabs > .switch [aria-pressed=true]").all_text_contents()) == {"mixed"}


def test_a_runs_report_switches_too_and_can_be_made_again(opened, folder):
    run = folder / "runs" / "base"
    cli("report", run)
    page = opened(run, width=380)
    assert page.evaluate(DRAWN) == 3
    choose(page, "night")
    assert "Period night" in first_table(page)
    assert page.evaluate(DRAWN) == 1
    assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_print_shows_the_chosen_period_of_every_alternative(opened, folder):
    page = opened(folder / "diff")
    choose(page, "am")
    page.emulate_media(media="print")
    assert set(page.locator(".views > .panel > .panel-title:visible").all_text_contents()) == {
        "Year 21",
        "Year 21, am",
    }
    assert page.locator("canvas:visible").count() == 2


def test_the_markdown_has_the_day_the_cash_flow_and_what_is_not_counted(folder):
    text = (folder / "diff" / "report.md").read_text(encoding="utf-8")
    for words in (
        "vehicle-hours per day",
        "in am only",
        "| night | 0 | 0 |",
        "| **Forecast for 21** |",
        "| Internal rate of return (IRR) |",
        "figures/cash-flow-trucks.svg",
        "Not counted: crashes, pavement wear, noise and other external costs, incident delay,",
    ):
        assert words in text
