"""The risk analysis in a report: charts that can be compared, and no table that says nothing."""

import re

import trucklane
from tests.study.uncertainty.cases import TRAFFIC, widening, write
from tests.study.uncertainty.test_reach import OVERRUN


def saved(folder, ranges, others):
    """The report's Markdown, and the texts of each tornado chart."""
    trucklane.compare(*write(folder, ranges, others), samples=2, workers=1).save(folder / "out")
    charts = sorted((folder / "out" / "figures").glob("tornado*.svg"), key=lambda path: path.stem)
    texts = [re.findall(r">([^<]+)</text>", path.read_text(encoding="utf-8")) for path in charts]
    return (folder / "out" / "report.md").read_text(encoding="utf-8"), texts


def test_tornadoes_share_one_scale_and_keep_the_order_of_the_tables(tmp_path):
    others = {"dear": widening(200e6), "cheap": widening(1e6)}
    _, (first, second) = saved(tmp_path, {"traffic": TRAFFIC, "cost": OVERRUN}, others)
    assert "dear" in first and "cheap" in second
    assert [text for text in first if text != "dear"] == [text for text in second if text != "cheap"]


def test_one_sentence_stands_for_a_table_with_no_switching_value(tmp_path):
    report, _ = saved(tmp_path, {"cost": OVERRUN}, {"cheap": widening(1e6)})
    assert "none in range" not in report
    assert "whether an alternative pays, within your ranges: cost 90% to 160%." in " ".join(report.split())
