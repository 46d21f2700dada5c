"""Every figure of a comparison says which year it is for, and the report switches between the years."""

import numpy as np
import pytest

from tests.comparisons import diff, markdown
from tests.days import APPRAISAL, PERIODS, day, traffic, two_roads
from tests.helpers import cli, column, read_csv, read_summary, write_yaml
from trucklane.report.common.maps.packing import packed, whole_numbers
from trucklane.report.common.wording import money, number

YEARS = {"base_year": 2029, "opening_year": 2030}
FORECASTS = {2030: traffic(1.05), 2049: traffic(1.3, 1.5)}
LANE = {"name": "Lane", "links": ["road"], "cost": 1e6}
SHOWN_MAP = "networkMaps.find((map) => map.canvas.offsetParent)"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("years")
    periods = {name: PERIODS[name] for name in ("am", "night")}
    base = day(periods=periods, appraisal=APPRAISAL | YEARS | {"forecasts": FORECASTS})
    files = [write_yaml(folder / "base.yaml", base)]
    for name, option in (("trucks", 2), ("mixed", 1)):
        child = {"extends": "base.yaml", "improvements": [LANE | {"option": option}]}
        files.append(write_yaml(folder / f"{name}.yaml", child))
    return folder / "diff", cli("diff", *files, "--out", folder / "diff")


def choose(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).first.click()


def pressed(page, purpose):
    return set(page.locator(f".switch[aria-label={purpose}] [aria-pressed=true]").all_text_contents())


def test_the_page_opens_on_the_last_forecast_and_every_section_follows_the_year(opened, study):
    page, mixed = opened(study[0]), read_summary(study[0])["comparisons"][1]
    assert pressed(page, "Year") == {"2049"}
    choose(page, "mixed", "am")
    drawings = set()
    for label, when, totals, path in (
        ("2030", "in 2030", mixed["forecasts"]["2030"], "years/2030"),
        ("Traffic as stated", "with the traffic as stated", mixed, "."),
        ("2049", "in 2049", mixed["forecasts"]["2049"], "years/2049"),
    ):
        choose(page, label)
        assert [pressed(page, name) for name in ("Year", "Period", "Scenario")] == [
            {label},
            {"am"},
            {"mixed"},
        ]
        card = page.locator(".card:visible").last.inner_text()
        assert number(totals["hours_saved"]) in card and f"saved per day {when}" in card
        assert when in page.locator(".lead:visible").inner_text()
        headline = page.locator("table:visible").first.inner_text()
        assert f"Period am {when}" in headline
        assert f"{totals['periods']['am']['total']['base_vehicle_hours']:,.0f}" in headline
        drawings.add(page.locator("#what-was-changed svg:visible").first.text_content())
        rows = [
            row for row in read_csv(study[0] / path / "periods/am/links.csv") if row["scenario"] == "mixed"
        ]
        minutes = page.evaluate(
            f"{SHOWN_MAP}.data.details[1].columns.map((at) => mapData.arrays[at][0] / 100)"
        )
        assert minutes[1] - minutes[0] == pytest.approx(column(rows, "car_time_change")[0], abs=0.011)
    assert len(drawings) == 3


def test_a_map_keeps_its_class_and_its_zoom_through_every_switch(opened, study):
    page = opened(study[0])
    whole = page.evaluate(f"{SHOWN_MAP}.view")
    page.locator(".map .switch button:visible", has_text="Trucks").click()
    choose(page, "Zoom in")
    page.locator("canvas:visible").press("ArrowLeft")
    zoomed = page.evaluate(f"{SHOWN_MAP}.view")
    assert zoomed["scale"] > 1.5 * whole["scale"]
    for name in ("2030", "night", "mixed", "2049", "Whole day", "trucks"):
        choose(page, name)
        assert page.evaluate(f"{SHOWN_MAP}.drawn") == pytest.approx(zoomed)
        assert page.locator(".map-legend:visible strong").inner_text() == "Trucks"
    assert page.evaluate("[networkMaps.length, geometries.length]") == [18, 1]


def test_print_markdown_and_the_terminal_show_the_last_forecast_beside_the_others(opened, study):
    folder, printed = study
    page, mixed = opened(folder), read_summary(folder)["comparisons"][1]
    page.emulate_media(media="print")
    titles = page.locator(".views > .panel > .panel-title:visible").all_text_contents()
    assert set(titles) == {"2049", "2049, Whole day"} and page.locator(".switch:visible").count() == 0
    saved = number(mixed["forecasts"]["2049"]["hours_saved"])
    for text in (page.locator("main").inner_text(), markdown(folder), printed.stdout):
        assert f"{saved} vehicle-hours per day in 2049" in text and "per day in 2030" not in text
        assert "Forecast for 2030" in text and "Traffic as stated" in text
    assert "O&M" in markdown(folder) and "&amp;" not in markdown(folder)


def test_without_forecasts_there_is_no_switch_and_no_word_of_years(tmp_path):
    base = two_roads(appraisal=APPRAISAL)
    folder, _ = diff(tmp_path, base, base | {"improvements": [LANE | {"option": 2}]})
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not any(words in page for words in ('aria-label="Year"', "as stated", "Stages", "In place"))
    assert not (folder / "years").exists()
    assert "stages" not in read_summary(folder)["comparisons"][0]["appraisal"]


def test_an_alternative_that_lacks_a_year_is_not_shown_in_it(opened, tmp_path):
    others = [
        two_roads(
            name=name, improvements=[LANE | {"option": 2}], appraisal=APPRAISAL | YEARS | {"forecasts": years}
        )
        for name, years in (("Short", {2030: FORECASTS[2030]}), ("Long", FORECASTS))
    ]
    page = opened(diff(tmp_path, two_roads(), *others)[0])
    assert pressed(page, "Year") == {"2030"}
    choose(page, "2049", "Short")
    assert "“Short” is not modelled in 2049." in page.locator("#where-traffic-moves").inner_text()
    assert "not ranked by time in 2049" in page.locator(".lead:visible").inner_text()
    choose(page, "Long")
    assert page.locator("canvas:visible").count() == 1


def staged_study(folder, **appraisal):
    """A work zone in 2034 and a lane from 2035, beside someone else's widening in 2040."""
    theirs = {"name": "Bypass", "links": ["up", "down"], "option": 1, "opens": 2040}
    base = two_roads(appraisal=APPRAISAL | YEARS | {"forecasts": FORECASTS}, improvements=[theirs])
    works = {"name": "Works", "links": ["road"], "set": {"capacity": 5400}, "opens": 2034, "until": 2034}
    lane = LANE | {"option": 1, "opens": 2035, "cost": {2034: 1e6}}
    child = {"extends": "base.yaml", "improvements": [works, lane]}
    return diff(folder, base, child | ({"appraisal": appraisal} if appraisal else {}))[0]


def test_the_report_and_the_summary_give_the_stages(tmp_path):
    folder = staged_study(tmp_path)
    text, appraisal = markdown(folder), read_summary(folder)["comparisons"][0]["appraisal"]
    assert (appraisal["annual_year"], appraisal["discount_year"]) == (2035, 2029)
    assert [tuple(stage.values()) for stage in appraisal["stages"]] == [
        (2030, 2033, [], []),
        (2034, 2034, [], ["Works"]),
        (2035, 2039, [], ["Lane"]),
        (2040, 2049, ["Bypass"], ["Bypass", "Lane"]),
    ]
    loss = next(float(row["benefit"]) for row in read_csv(folder / "cash_flow.csv") if row["year"] == "2034")
    row = next(
        line for line in text.splitlines() if line.startswith("| 2034 | nothing | Works (temporary) |")
    )
    assert loss < 0 and any(number(loss / size, digits) in row for size, digits in ((1, 0), (1e6, 2)))
    assert "**Benefits in 2035**" in text and "No line is drawn from one stage to the next." in text
    project, _, shared = text.partition("## What was changed")[2].partition("Both sides have these")
    assert "In place in 2034 only." in project and "In place from 2035." in project
    assert "Bypass" not in project and "In place from 2040." in shared


def test_the_report_says_how_an_alternatives_own_forecast_and_prices_differ(tmp_path):
    own = {"forecasts": {2049: traffic(1.4, 1.5)}, "classes": {"car": {"value_of_time": 35}}}
    changed = (
        markdown(staged_study(tmp_path, **own)).partition("## What was changed")[2].partition("## Where")[0]
    )
    assert "for 2049 differs from the No-Build's" in changed
    assert "| 1.3 | 1.4 |" in changed and "| 30 | 35 |" in changed


def test_a_runs_report_says_its_year_and_what_is_not_in_place(tmp_path):
    staged_study(tmp_path)
    printed = cli("run", tmp_path / "other.yaml", "--year", "2030", "--out", tmp_path / "run")
    text = markdown(tmp_path / "run")
    assert "user equilibrium" in printed.stdout and "These figures are for 2030." in text
    section = text.partition("## Improvements and lanes")[2].partition("\n## ")[0]
    assert "Not in place in 2030: 'Bypass', 'Works' and 'Lane'." in section


def test_the_script_unpacks_the_arrays_that_were_packed(opened, study):
    page, random = opened(study[0]), np.random.default_rng(0)
    sparse = random.normal(size=500) * 10.0 ** random.integers(-9, 16, 500)
    sparse[random.random(500) < 0.1] = np.nan
    for values in (sparse, np.zeros(70), np.array([np.nan]), np.array([]), np.arange(-40.0, 40)):
        whole, known = whole_numbers(values), np.isfinite(values)
        expected = [
            value if is_known else None for value, is_known in zip(whole.tolist(), known, strict=True)
        ]
        assert page.evaluate("(text) => unpackArray(text)", packed(whole, known)) == expected


def test_a_card_tells_the_expected_npv_from_the_npv_as_written(tmp_path):
    ranges = {"cost": {"keys": ["improvements.*.cost"], "range": [1, 3], "relative": True}}
    base = write_yaml(tmp_path / "base.yaml", two_roads(appraisal=APPRAISAL, uncertainty=ranges))
    lane = write_yaml(
        tmp_path / "lane.yaml", {"extends": "base.yaml", "improvements": [LANE | {"option": 1}]}
    )
    cli("diff", base, lane, "--samples", "4", "--workers", "1", "--out", tmp_path / "diff")
    summary, text = read_summary(tmp_path / "diff")["comparisons"][0], markdown(tmp_path / "diff")
    written, expected = money(summary["appraisal"]["npv"]), money(summary["uncertainty"]["npv_mean"])
    assert (
        written != expected
        and f"NPV as written: **{written}**" in text
        and f"Expected NPV {expected}" in text
    )
