"""Finding one's way on the map of a town of 6,240 links."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest

import trucklane
from tests.comparisons import diff, markdown
from tests.divided_road import divided_road
from tests.helpers import cli, read_csv, write_yaml
from trucklane.report.common.maps.geometry import map_geometry

SIDE, BLOCK = 40, 0.25  # nodes, and miles between them
MAP = "networkMaps.find((map) => map.canvas.offsetParent)"
AVENUES = {7: "Peñasco <b>Road</b>", 20: "I-99"}


def town(folder, **keys):
    """Avenues run east and streets north. Node 1203 is on avenue 12 at street 3. Only I-99 is congested."""
    links, nodes = ["id,from,to,name,length,speed,lanes,capacity,alpha"], ["id,x,y"]
    for row, at in np.ndindex(SIDE, SIDE):
        nodes.append(
            f"{100 * row + at},{10 + at * BLOCK / 69.09 * 2:.7f},{60 + (row - 20) * BLOCK / 69.09:.7f}"
        )
        avenue = (AVENUES.get(row, f"Avenue {row}"), 100 * row + at, 1, (60, 0.15) if row == 20 else (25, 0))
        street = (f"Street {row}", 100 * at + row, 100, (25, 0))
        for name, node, step, (speed, alpha) in (avenue, street) if at < SIDE - 1 else ():
            for tail, head in ((node, node + step), (node + step, node)):
                links.append(f"L{len(links)},{tail},{head},{name},{BLOCK},{speed},2,2000,{alpha}")
    for name, lines in (("links", links), ("nodes", nodes)):
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    busy = [[100 * row, 100 * row + 39, 1500] for row in range(20, 40, 2)]
    return {
        "network": {"file": str(folder / "links.csv"), "nodes": str(folder / "nodes.csv")},
        "classes": {
            "car": {"demand": {"trips": [*busy, [700, 701, 12]]}},
            "truck": {"demand": {"trips": [[2000, 2039, 100], [700, 701, 3]]}},
        },
        "corridors": {
            "Crosstown": {"places": {"Westgate": 2000, "Eastgate": 2039}, "directions": ["EB", "WB"]}
        },
        "solver": {"relative_gap": 1e-3},
        **keys,
    }


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    (folder / "counts.csv").write_text("from,to,count\n700,701,20\n2010,2011,3000\n", encoding="utf-8")
    base = town(folder, counts={"file": str(folder / "counts.csv")})
    others = [
        {**base, "name": name, "improvements": [{"corridor": "Crosstown", "option": option}]}
        for name, option in (("Wider", "mixed-lane"), ("Trucks' own", "truck-lane"))
    ]
    return diff(folder, base, *others)[0]


@pytest.fixture(scope="module")
def run(compared):
    return compared.parent / "runs" / "base"


def find(page, text, *keys):
    page.get_by_role("combobox").fill(text)
    for key in keys:
        page.keyboard.press(key)


def open_link(page):
    return page.locator(".map-panel:visible strong").inner_text()


def zoom(page):
    return page.evaluate(f"{MAP}.drawn.scale / {MAP}.wholeScale")


def test_a_road_is_found_by_name_with_the_mouse(opened, run):
    page = opened(run)
    assert len(read_csv(run / "links.csv")) == 6240
    find(page, "penasco")
    page.get_by_role("option", name=AVENUES[7]).click()
    figures = page.locator(".map-panel").inner_text()
    assert open_link(page) == "700 → 701" and f"of 78 on {AVENUES[7]}" in figures
    assert re.search(r"Cars\s+12\n", figures) and re.search(r"Trucks\s+3\n", figures)
    assert page.locator("b").count() == 0
    page.get_by_role("button", name="Next link").click()
    assert open_link(page) == "701 → 702"
    find(page, "Nowhere Lane", "Enter")
    assert page.get_by_role("status").inner_text() == "Nothing matches." and open_link(page) == "701 → 702"


def test_the_keyboard_alone_finds_a_road_and_walks_along_it(opened, run):
    page = opened(run)
    box = page.get_by_role("combobox")
    box.focus()
    page.keyboard.type("street 3")
    page.keyboard.press("ArrowDown")
    active = page.locator(f"#{box.get_attribute('aria-activedescendant')}")
    assert active.inner_text() == "Street 30 road, 78 links" and box.get_attribute("aria-expanded") == "true"
    page.keyboard.press("Enter")
    assert box.input_value() == "Street 30" and box.get_attribute("aria-expanded") == "false"
    assert "on Street 30" in page.locator(".map-panel").inner_text()
    find(page, "705 706", "Enter")
    for _ in range(12):
        if page.evaluate("document.activeElement.tagName") != "CANVAS":
            page.keyboard.press("Tab")
    for key in "n" * 20 + "p":
        page.keyboard.press(key)
    assert open_link(page) == "724 → 725"
    x = page.evaluate(
        f"(({{view, geometry: g, opened}}) => g.x[g.tail[opened.link]] * view.scale + view.left)({MAP})"
    )
    assert 0 < x < page.locator("canvas").bounding_box()["width"]
    page.keyboard.press("Escape")
    assert page.locator(".map-panel").is_hidden()


def test_a_link_a_node_and_a_place_are_found_and_zoomed_to(opened, run):
    page = opened(run, width=390)
    for text, node in (("L1", "0"), ("1203", "1203"), ("node 12", "12"), ("eastg", "2039")):
        find(page, text, "Enter")
        assert node in open_link(page).split(" → ") and zoom(page) > 5
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_tables_search_covers_every_link_and_leads_to_the_map(opened, run):
    page = opened(run)
    table = page.locator("#traffic-on-the-network .table")
    listed = table.locator("tbody tr").first.locator("td").all_text_contents()
    assert table.locator("tbody tr").count() == 200 and "Peñasco" not in table.text_content()
    table.locator("tbody tr").first.evaluate("(row) => row.remove()")
    table.locator("input").fill(" ".join(listed[:3]))
    assert table.locator("tbody tr:visible td").all_text_contents() == listed  # now made from the map
    table.locator("input").fill("peñasco")
    assert table.locator(".table-foot span").inner_text() == "10 of 78 rows with “peñasco”."
    row = table.locator("tbody tr:visible").first
    assert row.locator("td").all_text_contents()[1:7] == ["700", "701", "12", "3", "0.60", "0.60"]
    row.get_by_role("button").click()
    assert open_link(page) == "700 → 701" and zoom(page) > 5
    table.locator("input").fill("")
    assert table.locator("tbody tr").count() == 199


def test_flows_and_counts_share_a_map(opened, run):
    page = opened(run)
    assert page.locator("canvas").count() == 1
    page.locator(".map .switch button", has_text="Counts").click()
    page.locator("#validation-against-counts tr", has_text="Peñasco").get_by_role("button").click()
    figures = " ".join(page.locator(".map-panel").inner_text().split())
    assert "Cars 12" in figures and re.search(r"Counted Model Residual \D+ 20 15 -5", figures)


def test_a_periods_map_has_only_its_own_counts(tmp_path):
    (tmp_path / "counts.csv").write_text(
        "from,to,count,period\nn0,n1,1400,am\nn1,n2,3100,\n", encoding="utf-8"
    )
    document = divided_road(periods={"am": {}, "pm": {}}, counts={"file": "counts.csv"})
    cli("run", write_yaml(tmp_path / "day.yaml", document))
    html = (tmp_path / "runs" / "day" / "report.html").read_text(encoding="utf-8")
    maps = json.loads(re.search(r'id="map-data">(.*?)</script>', html)[1])["maps"]
    of_counts = [{layer["label"] for layer in shown["layers"][3:]} for shown in maps]
    assert of_counts == [
        {"Counts: All vehicles", "Counts: All vehicles, am"},
        {"Counts: All vehicles, am"},
        set(),
    ]


def test_the_open_link_stays_open_in_another_alternative(opened, compared):
    page = opened(compared)
    page.get_by_role("button", name="Wider", exact=True).first.click()
    table = page.locator("#who-gains-and-who-loses .searchable:visible").first
    table.locator("input").fill("700 701 peñasco")
    row = table.locator("tbody tr:visible").first
    assert row.locator("td").all_text_contents()[1:5] == ["700", "701", "0 from 12", "0 from 3"]
    row.get_by_role("button").click()
    assert open_link(page) == "700 → 701"
    find(page, "2010 2011", "Enter")
    before, view = page.locator(".map-panel:visible").inner_text(), page.evaluate(f"{MAP}.drawn")
    page.get_by_role("button", name="Trucks' own", exact=True).first.click()
    assert open_link(page) == "2010 → 2011" and page.locator(".map-panel:visible").inner_text() != before
    assert page.evaluate(f"{MAP}.drawn") == pytest.approx(view)


def test_the_busiest_roads_are_named_and_the_scale_bar_is_true(opened, run):
    page = opened(run)
    for search, name in (("", "I-99"), ("705 706", AVENUES[7])):
        find(page, search, "Enter")
        named = page.evaluate(f"{MAP}.labelled")
        assert name in named and len(named) == len(set(named)) < 40
        bar = page.evaluate(f"scaleBar({MAP}.geometry, {MAP}.view)")
        block = page.evaluate(f"({MAP}.geometry.ends[2] - {MAP}.geometry.ends[0]) * {MAP}.view.scale")
        count, unit = bar["text"].replace(",", "").split()
        miles = float(count) / {"mi": 1, "ft": 5280}[unit]
        assert bar["pixels"] / block * BLOCK == pytest.approx(miles, rel=0.002)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on PATH")
def test_a_long_table_repeats_its_header_on_each_printed_page(opened, run):
    page = opened(run)
    page.get_by_role("button", name="Show all").first.click()
    printed = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=page.pdf(), capture_output=True, check=True
    )
    sheets = printed.stdout.decode().split("\f")
    with_rows = [sheet for sheet in sheets if len(re.findall(r"(?m)^ *L\d+ ", sheet)) > 5]
    assert len(with_rows) > 2 and all(re.search(r"Link +From +To", sheet) for sheet in with_rows)


def test_the_markdown_map_has_places_and_a_scale_bar(run):
    picture = (run / re.search(r"figures/map-[\w-]+\.svg", markdown(run))[0]).read_text(encoding="utf-8")
    assert ">Westgate<" in picture and ">Eastgate<" in picture
    west, east = (float(x) for x in re.findall(r'<circle cx="([\d.]+)"[^>]*fill="#1b2733"', picture))
    pixels, miles = re.search(r"v5h([\d.]+)v-5.*?>(\d+) mi<", picture).groups()
    assert (east - west) / float(pixels) * int(miles) == pytest.approx(39 * BLOCK, rel=0.002)


@pytest.mark.parametrize(
    ("crs", "x", "y", "metres"),
    [
        (26917, 500_000, 4_100_000, 1.0),  # UTM
        (2277, 3_100_000, 10_070_000, 0.3048),  # Texas Central, in feet
        (3857, 1_000_000, 8_399_738, 0.5),  # Web Mercator at 60° north
        (None, 500_000, 4_100_000, None),
    ],
)
def test_the_scale_follows_the_coordinate_system(crs, x, y, metres):
    document = divided_road()
    for node in document["network"]["nodes"]:
        node.update(x=x + node["x"] / 10, y=y + node["y"] / 10)
    document["network"] |= {"crs": crs} if crs else {}
    geometry = map_geometry(trucklane.load(document).problem)
    length = geometry.ground and geometry.size[1] * geometry.ground.metres
    assert length == (metres and pytest.approx(5280 * metres, rel=0.005))


def test_a_schematic_has_places_but_no_scale_bar(tmp_path):
    cli("run", write_yaml(tmp_path / "road.yaml", divided_road(coordinates=False)))
    picture = next(tmp_path.rglob("map-cars.svg")).read_text(encoding="utf-8")
    assert ">B<" in picture and "v5h" not in picture
