import os
from copy import deepcopy

import numpy as np
import pytest

import trucklane
from tests.comparisons import diff, markdown, random_grid, two_routes
from tests.helpers import read_csv, read_summary

SEEDS = range(int(os.environ.get("TRUCKLANE_TEST_SEEDS", 4)))
ZONES = {"n0.0", "n0.3", "n3.0", "n3.3", "n1.1"}


def cut(link, node, share=0.4):
    return [
        link | {"to": node, "length": link["length"] * share},
        link | {"from": node, "length": link["length"] * (1 - share)},
    ]


def exported(document, rng, *, renumbered=(), located=False):
    """The same roads, some of them in two pieces, in another order and under other ids."""
    document = deepcopy(document)
    names = dict(zip(renumbered, rng.permutation(list(renumbered)).tolist(), strict=True))
    links = []
    for link in document["network"]["links"]:
        link |= {end: names.get(link[end], link[end]) for end in ("from", "to")}
        links += cut(link, f"x{rng.integers(1e9)}") if rng.random() < 0.15 else [link]
    numbers = rng.permutation(len(links)).tolist()
    document["network"]["links"] = [links[number] | {"id": place} for place, number in enumerate(numbers)]
    if located:
        places = [(row, column) for row in range(4) for column in range(4)]
        nodes = [{"id": names.get(f"n{x}.{y}", f"n{x}.{y}"), "x": 900 * x, "y": 900 * y} for x, y in places]
        document["network"]["nodes"] = nodes
    for vehicles in document["classes"].values():
        trips = vehicles["demand"]["trips"]
        trips[:] = [[names.get(a, a), names.get(b, b), count] for a, b, count in trips]
    return document


def assert_nothing_changes(base, other):
    (found,) = trucklane.compare(base, other).comparisons
    links = found.links
    assert not (links.added | links.removed).any() and links.redrawn.any()
    assert np.abs(links.pce_flow[1] - links.pce_flow[0]).max() < 0.5
    assert not links.time_saved.any() and not found.saving.rule_of_half


@pytest.mark.parametrize("seed", SEEDS)
def test_two_exports_of_one_network_line_up(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    assert_nothing_changes(exported(grid, rng), exported(grid, rng))


@pytest.mark.parametrize("seed", SEEDS)
def test_nodes_dealt_out_anew_line_up_by_their_coordinates(seed):
    rng = np.random.default_rng(seed)
    grid, nodes = random_grid(rng), [f"n{row}.{column}" for row in range(4) for column in range(4)]
    assert_nothing_changes(
        exported(grid, rng, located=True), exported(grid, rng, renumbered=nodes, located=True)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_junctions_dealt_out_anew_line_up_by_the_lengths_of_their_links(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng)
    junctions = sorted({link["from"] for link in grid["network"]["links"]} - ZONES)
    assert_nothing_changes(grid, exported(grid, rng, renumbered=junctions))


def test_a_road_cut_at_a_new_junction_lines_up_and_the_side_road_is_added(tmp_path):
    other = two_routes()
    highway, *rest = other["network"]["links"]
    first, second = cut(highway, "J")
    ramp = {"id": "ramp", "from": "C", "to": "J", "length": 30, "speed": 60, "capacity": 1000}
    other["network"]["links"] = [first, second | {"id": "highway 2"}, ramp, *rest]
    folder, _ = diff(tmp_path, two_routes(), other)
    rows = [(row["link_id"], row["other_link_id"], row["status"]) for row in read_csv(folder / "links.csv")]
    assert rows[0] == ("highway", "highway+highway 2", "both") and rows[-1] == ("ramp", "ramp", "added")
    assert "Split, merged or renumbered, and lined up: link highway from A to B." in markdown(folder)
    assert "Free-flow time" not in markdown(folder) and "No link's traffic or time" in markdown(folder)


def test_what_cannot_be_matched_is_said_so_and_is_not_the_headline(tmp_path):
    other = two_routes()
    highway, *rest = other["network"]["links"]
    first, second = cut(highway | {"length": 7}, "J")
    other["network"]["links"] = [first, second | {"id": "highway 2"}, *rest]
    folder, printed = diff(tmp_path, two_routes(), other)
    assert "1 link of the No-Build and 2 links of “other” could not be matched" in printed.stdout
    assert "The most time" not in printed.stdout
    assert (
        "highway" not in markdown(folder).partition("Links that change most")[2].partition("Links added")[0]
    )
    assert read_summary(folder)["comparisons"][0]["links_unmatched"] == 3


def test_a_road_that_replaces_a_closed_one_is_another_road():
    bypass = {"id": "bypass", "from": "A", "to": "B", "length": 10, "speed": 70, "capacity": 4000}
    other = two_routes(improvements=[{"links": ["highway"], "close": True}, {"add_link": bypass}])
    links = trucklane.compare(two_routes(), other).comparisons[0].links
    assert (links.added.sum(), links.removed.sum(), links.unmatched.sum()) == (1, 1, 0)
