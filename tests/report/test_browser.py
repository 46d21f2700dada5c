import pytest

from tests.comparisons import APPRAISAL, diff, two_routes
from tests.helpers import ROOT, cli, column, read_csv, write_yaml
from tests.report.names import AWKWARD, CLASS, LINK, NODE, ROAD, awkward_scenario

ORANGE, BLUE = [217, 96, 15], [31, 111, 178]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    others = [
        two_routes(name=name, appraisal=APPRAISAL, improvements=[{"links": links, "option": 2, "cost": 1e6}])
        for name, links in (("Highway", ["highway"]), ("Byway", ["west", "east"]))
    ]
    return diff(tmp_path_factory.mktemp("diff"), two_routes(), *others)[0]


def shown_map(page):
    canvas = page.locator("canvas:visible")
    canvas.scroll_into_view_if_needed()
    page.wait_for_function("networkMaps.some((map) => map.canvas.offsetParent && map.drawn)")
    return canvas


def beside_first_link(page, below=3):
    """A pixel just off the middle of the first link, which runs from left to right."""
    shown_map(page)
    script = """() => {
        const { view, geometry: { ends } } = networkMaps.find((map) => map.canvas.offsetParent);
        return [view.left, view.top].map((at, axis) => at + (ends[axis] + ends[axis + 2]) / 2 * view.scale);
    }"""
    x, y = page.evaluate(script)
    return {"x": x, "y": y + below}


def colour_at(page, point):
    read = """(canvas, { x, y }) => {
        const pen = new OffscreenCanvas(1, 1).getContext("2d");
        pen.drawImage(canvas, -Math.floor(x), -Math.floor(y));
        return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
    }"""
    return shown_map(page).evaluate(read, point)


def test_the_map_colours_the_right_hand_side_by_sign_and_switches_scenario(opened, folder):
    page = opened(folder)
    assert colour_at(page, beside_first_link(page)) == ORANGE
    assert colour_at(page, beside_first_link(page, below=-3)) != ORANGE
    page.get_by_role("button", name="Byway").first.click()
    page.locator(".map .switch button:visible", has_text="Trucks").click()
    assert colour_at(page, beside_first_link(page, below=2)) == BLUE


def test_switching_class_redraws_the_map_and_its_legend(opened, folder):
    page = opened(folder)
    page.get_by_role("button", name="Byway").first.click()  # where cars and trucks move opposite ways
    pictures = set()
    for label in ("Cars", "Trucks", "Travel time"):
        page.locator(".map .switch button:visible", has_text=label).click()
        pictures.add(shown_map(page).evaluate("(canvas) => canvas.toDataURL()"))
        assert page.locator(".map-legend:visible strong").inner_text() == label
    assert len(pictures) == 3


def test_hovering_a_link_shows_its_figures(opened, folder):
    page = opened(folder)
    shown_map(page).hover(position=beside_first_link(page))
    text = page.locator(".map-details:visible").inner_text()
    change = column(read_csv(folder / "links.csv"), "truck_time_change")[0]
    assert all(words in text for words in ("A → B", "highway", "truck-only lane", f"{change:.1f}"))


def test_the_map_pans_and_zooms(opened, folder):
    page = opened(folder)
    start, box = beside_first_link(page), shown_map(page).bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 260, box["y"] + 120, steps=2)
    page.mouse.up()
    assert beside_first_link(page) == pytest.approx({"x": start["x"] + 60, "y": start["y"] - 80}, abs=1)
    scale = page.evaluate("networkMaps[0].view.scale")
    page.get_by_role("button", name="Zoom in").click()
    assert page.evaluate("networkMaps[0].view.scale") > 1.5 * scale
    page.get_by_role("button", name="Whole map").click()
    assert beside_first_link(page) == pytest.approx(start)


def test_a_table_sorts_by_number_and_searches(opened, folder):
    table = opened(folder).locator(".searchable:visible").first
    heading = table.locator("th", has_text="Users' time")

    def hours():
        return [
            float(text) for text in table.locator("tbody tr:visible td:nth-last-child(2)").all_inner_texts()
        ]

    heading.click()
    assert len(set(hours())) == 3 and hours() == sorted(hours(), reverse=True)
    heading.click()
    assert hours() == sorted(hours())
    table.locator("input").fill("WEST")
    assert table.locator("tbody tr:visible td:first-child").all_inner_texts() == ["west"]


def test_a_phone_needs_no_sideways_scrolling_and_print_shows_every_scenario(opened, folder):
    page = opened(folder, width=360)
    shown_map(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("canvas:visible").count() == 2 and page.locator(".switch:visible").count() == 0
    assert page.evaluate("networkMaps.every((map) => map.drawn.width === PRINT_WIDTH)")


def test_names_display_as_typed(opened, tmp_path):
    folder, _ = diff(tmp_path, awkward_scenario("Old"), awkward_scenario("New", improved=True))
    for report in (folder, tmp_path / "runs" / "other"):
        page = opened(report)
        assert f"New {AWKWARD}" in page.title() and page.locator("b").count() == 0
        assert all(name in page.locator("main").inner_text() for name in (NODE, CLASS, LINK, ROAD))
        shown_map(page).hover(position=beside_first_link(page))
        details = page.locator(".map-details").inner_text()
        assert all(name in details for name in (NODE, CLASS, LINK, ROAD))


def test_a_runs_report_has_a_map_for_each_selected_link(opened, tmp_path):
    selections = {
        name: {"path": ["Austin", end]} for name, end in (("north", "Temple"), ("south", "San Marcos"))
    }
    scenario = {"extends": str(ROOT / "scenarios/texas/base.yaml"), "outputs": {"select_link": selections}}
    cli("run", write_yaml(tmp_path / "texas.yaml", scenario))
    page = opened(tmp_path / "runs" / "texas")
    page.wait_for_function("networkMaps.length === 3 && networkMaps.every((map) => map.drawn)")
    links = page.locator(".searchable").last
    assert links.locator("tbody tr:visible").count() == 10
    links.get_by_role("button", name="Show all").click()
    assert links.locator("tbody tr:visible").count() == len(read_csv(tmp_path / "runs/texas/links.csv"))


def test_the_map_is_drawn_without_waiting_for_an_animation_frame(browser, folder):
    with browser.new_page() as page:
        page.add_init_script("window.requestAnimationFrame = () => 0")
        page.goto((folder / "report.html").as_uri())
        assert page.evaluate("networkMaps.map((map) => Boolean(map.drawn))") == [True, False]


def test_print_breaks_no_word_of_a_table_and_fits_the_page(opened, tmp_path):
    document = two_routes()
    for link in document["network"]["links"]:
        link["name"] = "Interstate Northbound Expressway"
    improved = document | {"improvements": [{"links": ["highway"], "option": 2}]}
    page = opened(diff(tmp_path, document, improved)[0], width=680)  # A4 less its margins
    page.emulate_media(media="print")
    broken = """(cells) => cells.flatMap((cell) => {
        const [texts, words] = [document.createTreeWalker(cell, NodeFilter.SHOW_TEXT), []];
        while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\w+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, word.index);
            range.setEnd(texts.currentNode, word.index + word[0].length);
            if (range.getClientRects().length > 1) words.push(word[0]);
        }
        return words;
    })"""
    assert page.locator("th, td").evaluate_all(broken) == []
    assert page.evaluate("document.documentElement.scrollWidth") == 680


def test_the_contents_are_never_cut_off_on_a_wide_screen(opened, tmp_path):
    page = opened(diff(tmp_path, two_routes(), two_routes())[0], width=1200)
    page.evaluate("const nav = document.querySelector('nav'); nav.innerHTML = nav.innerHTML.repeat(3)")
    assert page.locator("nav").evaluate("(nav) => nav.scrollWidth <= nav.clientWidth")
