import html
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tests.comparisons import APPRAISAL, diff, markdown, two_routes
from tests.helpers import read_csv
from tests.report.names import CLASS, LINK, NODE, ROAD, awkward_scenario
from trucklane.report.common import wording
from trucklane.report.common.charts import svg
from trucklane.report.common.charts.axes import logarithmic_axis
from trucklane.report.common.charts.plots import Series, bar_chart, line_chart
from trucklane.report.common.escaping import escape_markdown

GITHUB = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.text("a1 .)-+=_*`~#|\\[]()<>&;!\n", min_size=1, max_size=8).filter(str.strip))
def test_any_text_survives_markdown_as_a_paragraph_and_a_cell(text):
    text = text.strip()
    expected = html.escape(text.replace("\n", " "), quote=False)
    assert GITHUB.render(escape_markdown(text)) == f"<p>{expected}</p>\n"
    assert f"<td>{expected}</td>" in GITHUB.render(f"| h |\n|--|\n| {escape_markdown(text)} |")


def test_names_stay_text_in_markdown_svg_and_csv(tmp_path):
    folder, _ = diff(tmp_path, awkward_scenario("Old"), awkward_scenario("New", improved=True))
    rendered = GITHUB.render(markdown(folder))
    assert not re.search("<(b|script|em|a|ol|code)[ >]|<!--", rendered)
    assert all(name in text_of(rendered) for name in (NODE, CLASS, LINK, ROAD))
    pictures = re.findall('<img src="([^"]*)"', rendered)
    assert sorted(pictures) == sorted(f"figures/{path.name}" for path in (folder / "figures").iterdir())
    drawn = "".join("".join(ElementTree.parse(folder / path).getroot().itertext()) for path in pictures)
    assert ROAD in drawn and NODE in drawn
    assert read_csv(folder / "links.csv")[0]["link_id"] == f"'{LINK}"


def test_markdown_has_the_same_tables_as_html(tmp_path):
    lane = [{"links": ["highway"], "option": 3, "cost": 5e6}]
    folder, _ = diff(tmp_path, two_routes(), two_routes(improvements=lane, appraisal=APPRAISAL))

    def numbers(page):
        tables = re.findall("<table>.*?</table>", page.partition("<script")[0], re.DOTALL)
        return [re.findall(r"[-+]?\d[\d,.]*", text_of(table)) for table in tables]

    in_html = numbers((folder / "report.html").read_text(encoding="utf-8"))
    assert len(in_html) >= 6 and numbers(GITHUB.render(markdown(folder))) == in_html


def test_svg_drops_characters_that_xml_forbids():
    assert ElementTree.fromstring(svg.text(0, 0, "a\x00b\x0bc")).text == "a b c"


@pytest.mark.parametrize("values", [[], [0, 0], [5], [float("nan"), 1], [-3e9, 2e-9], [1e-300, 1]])
def test_charts_draw_degenerate_data(values):
    steps = list(range(len(values)))
    figures = [
        *(
            line_chart("", "", [Series("s", steps, values)], x_label="", y_label="", log_y=log)
            for log in (0, 1)
        ),
        bar_chart("", "", [str(step) for step in steps], {"s": values}, value_label=""),
    ]
    for figure in figures:
        assert ElementTree.fromstring(figure.svg).tag.endswith("svg")
        assert not re.search("nan|inf", figure.svg)


def test_a_logarithmic_axis_does_not_pass_zero_off_as_a_small_number():
    axis = logarithmic_axis([1e-6, 0])
    assert (axis.share(0), axis.labels) == (0, ["0", "1e-6"])


def test_numbers_read_as_a_planner_writes_them():
    assert [wording.number(value) for value in (1234.6, 12.345, 0.00123, 100, None)] == [
        *("1,235", "12.3", "0.00123", "100", "n/a")
    ]
    assert wording.number(-0.004, 2, signed=True) == "0.00"
    assert [wording.money(-2.604e9, "$"), wording.money(1500, "CHF")] == ["-$2.60 billion", "1,500 CHF"]
    assert [wording.percent(share, signed=True) for share in (0.0123, -0.00003)] == ["+1.2%", "-0.003%"]
