"""The statistics of a run against its counts, in its files and its reports."""

import math
import statistics

import numpy as np
import pytest

from tests.counted_roads import corridor, counted
from tests.helpers import cli, read_csv, read_summary, write_yaml
from trucklane.analysis.counts.standards import meets_tag
from trucklane.analysis.counts.validation import Validation, fit, geh
from trucklane.model import Count

TABLE = """\
from,to,count,class,both_directions,screenline
A,B,1000,car,,river
B,A,760,car,,river
B,D,340,car,,
A,B,150,truck,true,
B,C,90,truck,,
B,D,0,truck,,
C,B,2000,,true,
"""


def report(folder):
    return " ".join((folder / "report.md").read_text(encoding="utf-8").replace("\\", "").split())


def test_the_worked_values():
    model, count = np.array([1100.0, 1900, 3300]), np.array([1000.0, 2000, 3000])
    figures = fit(model, count)
    assert figures.rmse_percent / 100 * count.mean() == pytest.approx(191.485, abs=5e-4)
    assert (figures.rmse_percent, figures.r2) == (
        pytest.approx(9.574, abs=5e-4),
        pytest.approx(0.9758, abs=5e-5),
    )
    assert geh(model, count) == pytest.approx([3.086, 2.265, 5.345], abs=5e-4)


def by_hand(rows):
    model, count = ([float(row[name]) for row in rows] for name in ("model", "count"))
    rmse = math.sqrt(statistics.fmean((m - c) ** 2 for m, c in zip(model, count, strict=True)))
    return {
        "n": len(rows),
        "ratio": sum(model) / sum(count),
        "rmse_percent": 100 * rmse / statistics.fmean(count),
        "r2": statistics.correlation(model, count) ** 2,
    }


def test_the_statistics_follow_from_the_written_files(tmp_path):
    lane = {"links": ["west"], "option": 2, "lane_capacity": 2000}
    cli("run", counted(tmp_path, TABLE, corridor(improvements=[lane])), "--no-report")
    folder = tmp_path / "runs" / "base"
    links = {(row["from"], row["to"]): row for row in read_csv(folder / "links.csv")}
    rows, figures = read_csv(folder / "counts.csv"), read_summary(folder)["validation"]
    assert len(rows) == 7
    for row in rows:
        ways = [(row["from"], row["to"]), (row["to"], row["from"])][: 1 + (row["both_directions"] == "true")]
        classes = [row["class"]] if row["class"] else ["car", "truck"]
        model, count = (
            sum(float(links[way][f"{name}_flow"]) for way in ways for name in classes),
            float(row["count"]),
        )
        assert float(row["model"]) == pytest.approx(model)
        assert float(row["geh"]) == pytest.approx(math.sqrt(2 * (model - count) ** 2 / (model + count)))
    assert (figures["all"]["of"], figures["all"]["n"], figures["all"]["ratio"]) == (
        "all",
        1,
        pytest.approx(0.825),
    )
    assert figures["all"]["classes"] == figures["classes"]
    assert figures["classes"] == {
        name: pytest.approx(by_hand([row for row in rows if row["class"] == name]))
        for name in ("car", "truck")
    }
    river = figures["screenlines"]["river"]
    assert river.pop("classes").keys() == {river.pop("of")} == {"car"}
    assert river == pytest.approx(by_hand(rows[:2]))


def test_figures_that_one_count_cannot_give_are_null(tmp_path):
    cli("run", counted(tmp_path, "link_id,count\nspur,0\n"))
    assert read_summary(tmp_path / "runs" / "base")["validation"]["all"] == {
        "n": 1,
        "ratio": None,
        "rmse_percent": None,
        "r2": None,
    }


@pytest.mark.parametrize(
    ("keys", "present", "absent"),
    [
        (
            {"hours": 1},
            ["All vehicles, hourly: GEH is under 5 at 0.0% of 1 count", "which does not meet"],
            "Florida",
        ),
        (
            {"hours": 24},
            ["All vehicles, daily: the %RMSE of 17.5 meets Virginia's", "Florida's limit"],
            "GEH",
        ),
        ({}, ["No standard is applied to 1 count of unknown duration", "Florida's limit"], "GEH is under"),
    ],
)
def test_a_standard_judges_only_the_counts_that_it_is_for(tmp_path, keys, present, absent):
    cli("run", counted(tmp_path, TABLE, **keys))
    text = report(tmp_path / "runs" / "base")
    for words in (
        *present,
        "of the counted trucks",
        "No standard is applied to 6 counts of trucks",
        "By road type",
        "Screenlines",
        "Counts, worst first",
        "figures/map-counts-",
    ):
        assert words in text
    assert absent not in text


def test_no_standard_judges_trucks(tmp_path):
    trucks = "from,to,count,class,screenline\nA,B,130,truck,river\nB,C,100,truck,river\n"
    only_trucks = corridor(classes={"truck": corridor()["classes"]["truck"]})
    for table, document, hours in (
        (trucks, None, 1),
        (trucks, None, 24),
        (trucks.replace("truck", ""), only_trucks, 24),
    ):
        cli("run", counted(tmp_path, table, document, hours=hours))
        text = report(tmp_path / "runs" / "base")
        assert "No standard is applied to 2 counts" in text
        assert not any(word in text for word in ("meets", "Florida", "Tennessee", "TAG"))
    cli("run", counted(tmp_path, "from,to,count,screenline\nA,B,1230,river\n", hours=24))
    assert "±20%" in report(tmp_path / "runs" / "base")


@pytest.mark.parametrize(
    ("pairs", "met"),
    [
        ([(300, 300)] * 17 + [(300, 900)] * 3, False),
        ([(300, 300)] * 18 + [(300, 900)] * 2, True),
        ([(300, 210)] * 20, True),
        ([(200, 100), (2300, 2000), (3105, 2700), (3101, 2701)], True),
        ([(201, 100)], False),
        ([(2301, 2000)], False),
        ([(4401, 4000)], False),
        ([(10450, 10000)], True),
    ],
)
def test_tag_asks_that_more_than_85_percent_pass_by_geh_or_by_flow(pairs, met):
    counts = [Count(count, ()) for _, count in pairs]
    assert meets_tag(Validation(counts, np.array([model for model, _ in pairs], float))) == met


def test_a_stored_day_gives_the_same_report_without_its_files(tmp_path):
    table = "from,to,count,period\nA,B,1200,am\nB,C,1700,\n"
    cli("run", counted(tmp_path, table, corridor(periods={"am": {}, "pm": {}})))
    folder = tmp_path / "runs" / "base"
    first = report(folder)
    assert [float(row["model"]) for row in read_csv(folder / "counts.csv")] == pytest.approx([1230, 1800])
    (tmp_path / "counts.csv").unlink()
    cli("report", folder)
    assert "By period" in first and report(folder) == first


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "B,D,300\nA,B,1230\n",
            "At the No-Build's 1 count on the improved roads, the model has 110.0% of the counted",
        ),
        ("A,B,1230\n", "no counts on the improved roads. At the No-Build's 1 count within 5 minutes of them"),
        ("C,E,50\n", "no counts on the improved roads or within 5 minutes of them"),
        (None, "The No-Build has no traffic counts"),
    ],
)
def test_a_comparison_says_how_well_the_base_fits_near_the_project(tmp_path, rows, words):
    document = corridor()
    document["network"]["links"].append({"from": "C", "to": "E", "capacity": 900, "free_flow_time": 1})
    base = (
        counted(tmp_path, f"from,to,count\n{rows}", document)
        if rows
        else write_yaml(tmp_path / "base.yaml", document)
    )
    wider = {
        "extends": "base.yaml",
        "improvements": [{"links": ["spur"], "option": 1, "lane_capacity": 2000}],
    }
    cli("diff", base, write_yaml(tmp_path / "wider.yaml", wider), "--out", tmp_path / "diff")
    assert words in report(tmp_path / "diff")
    nearby = read_summary(tmp_path / "diff")["comparisons"][0].get("base_validation")
    assert (nearby["all"]["n"] if rows else nearby) == (rows and rows.count("\n"))
