"""Corridors, the selectors that name them, and the way back on a divided road."""

import random
from itertools import pairwise

import pytest

from tests.divided_road import CORRIDOR, divided_road, ends
from tests.helpers import write_yaml
from trucklane.errors import InputError
from trucklane.scenario import load_scenario

BOTH_WAYS = pytest.mark.parametrize("coordinates", [True, False], ids=["placed", "unplaced"])


def picked(document, **selector):
    document = {**document, "improvements": [*document.get("improvements", ()), {"option": 1, **selector}]}
    return {(tail, head) for _, tail, head in load_scenario(document).improvements[-1].links}


def test_a_corridor_knows_its_places_in_each_direction():
    [corridor] = load_scenario(divided_road()).corridors
    north, south = corridor.carriageways
    assert (north.direction, north.places, north.nodes) == ("NB", ("A", "B", "C"), ("n2", "n4", "n8"))
    assert (south.direction, south.places, south.nodes) == ("SB", ("C", "B", "A"), ("s8", "s4", "s2"))
    assert (north.starts, south.starts) == ((0, 2, 6), (0, 4, 6))


@BOTH_WAYS
@pytest.mark.parametrize("where", [{}, {"where": {"kind": "freeway"}}])
@pytest.mark.parametrize(("first", "last"), [(0, 10), (2, 4), (4, 8), (3, 6), (3, 7), (4, 5), (8, 10)])
def test_between_finds_the_other_carriageway(coordinates, where, first, last):
    document = divided_road(coordinates)
    links = picked(document, between=[f"n{first}", f"n{last}"], both_directions=True, **where)
    assert links == ends("n", first, last) | ends("s", last, first)


@BOTH_WAYS
@pytest.mark.parametrize("seed", range(6))
def test_the_way_back_is_found_whatever_the_order_and_spacing_of_links(coordinates, seed):
    chance = random.Random(seed)
    document = divided_road(coordinates, [chance.uniform(0.4, 2) for _ in range(10)])
    chance.shuffle(document["network"]["links"])
    first, last = sorted(chance.sample(range(0, 11, 2), 2))
    links = picked(document, between=[f"s{last}", f"s{first}"], both_directions=True)
    assert links == ends("n", first, last) | ends("s", last, first)


@BOTH_WAYS
def test_a_way_back_on_another_road_is_an_error(coordinates):
    document = divided_road(coordinates)
    document["network"]["edits"] = [{"path": ["s6", "s5"], "close": True}]
    with pytest.raises(
        InputError, match=r"(?s)'n4' to 'n8' has no way back that is the same road.*there, back"
    ):
        load_scenario(document)
    with pytest.raises(InputError, match=r"(?s)no way back that is the same road.*entry for each direction"):
        picked(document | {"corridors": None}, between=["n4", "n8"], both_directions=True)
    one_way = {"I-1": CORRIDOR | {"directions": ["NB"]}}
    assert picked(document | {"corridors": one_way}, corridor="I-1") == ends("n", 2, 8)


def test_the_other_carriageways_nodes_may_be_stated():
    places = {"A": ["n2", "s3"], "B": "n4", "C": ["n8", "s8"]}
    document = divided_road(corridors={"I-1": CORRIDOR | {"places": places, "directions": None}})
    assert picked(document, corridor="I-1", direction="back") == ends("s", 8, 3)
    [warning] = [warning for warning in load_scenario(document).diagnostics if warning.code == "way-back"]
    assert "5.0 mi, against 6.0 mi" in warning.message


@pytest.mark.parametrize(
    ("selector", "links"),
    [
        ({}, ends("n", 2, 8) | ends("s", 8, 2)),
        ({"direction": "SB"}, ends("s", 8, 2)),
        ({"section": ["B", "A"]}, ends("n", 2, 4) | ends("s", 4, 2)),
        ({"section": ["B", "C"], "direction": "NB"}, ends("n", 4, 8)),
        ({"where": {"to": ["n3", "s3", "n10"]}}, {("n2", "n3"), ("s4", "s3")}),
    ],
)
def test_a_corridor_is_a_selector(selector, links):
    assert picked(divided_road(), corridor="I-1", **selector) == links


def test_edits_and_select_link_take_a_corridor():
    document = divided_road(outputs={"select_link": {"up": {"corridor": "I-1", "direction": "NB"}}})
    document["network"]["edits"] = [{"corridor": "I-1", "section": ["A", "B"], "option": 1}]
    scenario = load_scenario(document)
    network = scenario.problem.network
    pairs = [key[1:] for key in network.link_keys]
    assert {pairs[arc] for arc in scenario.outputs.select_link["up"]} == ends("n", 2, 8)
    widened = {pair for pair, lanes in zip(pairs, network.arcs.lanes, strict=True) if lanes == 3}
    assert widened == ends("n", 2, 4) | ends("s", 4, 2)


@pytest.mark.parametrize(("direction", "gates"), [({}, "n2 n4 s8 s4"), ({"direction": "SB"}, "s8 s4")])
def test_access_takes_places(direction, gates):
    entry = {"corridor": "I-1", "option": 2, "access": ["A", "B", "C"], **direction}
    scenario = load_scenario(divided_road(improvements=[entry]))
    network = scenario.problem.network
    entrances = network.arc_tail[(network.barriers.lane >= 0) & network.barriers.entrance]
    assert {network.nodes.ids[node] for node in entrances} == set(gates.split())
    assert not scenario.warnings


def test_no_project_period_or_year_moves_a_corridor():
    bypass = {"add_link": {"from": "n4", "to": "n8", "length": 1, "speed": 70, "lanes": 2, "capacity": 4000}}
    slow = {"path": ["n4", "n5"], "set": {"speed": 1}}
    document = divided_road(corridors={"I-1": {"places": CORRIDOR["places"]}})
    today = load_scenario(document).corridors
    values = {"value_of_time": 20, "operating_cost": 0}
    document |= {
        "improvements": [bypass],
        "periods": {"am": {"network": {"edits": [slow]}}, "pm": {"network": {"edits": [bypass]}}},
        "appraisal": {"periods_per_year": 1, "years": 9, "discount_rate": 0, "base_year": 2030}
        | {"classes": {"car": values, "truck": values}}
        | {"forecasts": {2031: {"network": {"edits": [slow]}}, 2039: {"improvements": [slow]}}},
    }
    scenario = load_scenario(document)
    days = (scenario, *scenario.forecasts)
    assert [part.corridors for day in days for part in (day, *day.periods)] == [today] * 9


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"corridor": "I-2"}, "no corridor 'I-2'.*I-1"),
        ({"corridor": "I-1", "direction": "EB"}, "no direction 'EB'.*NB and SB"),
        ({"corridor": "I-1", "section": ["A", "Z"]}, "no place 'Z'.*A, B and C"),
        ({"corridor": "I-1", "section": ["A", "A"]}, "two different places"),
        ({"corridor": "I-1", "both_directions": True}, "both_directions has no effect"),
        ({"corridor": "I-1", "between": ["n2", "n4"]}, "takes only one"),
        ({"corridor": "I-1", "where": {"kind": "ramp"}}, "None of these links of I-1"),
        ({"links": "all", "direction": "NB"}, "it needs a `corridor`"),
        ({"corridor": "I-1", "section": ["A", "B"], "access": ["A", "C"]}, "place that is not on this lane"),
        ({"corridor": "I-1", "access": ["A", "Z"]}, "neither a place nor a node.*A, B and C"),
    ],
)
def test_mistakes_in_a_selector(entry, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        load_scenario(divided_road(improvements=[entry | {"option": 2}]))


@pytest.mark.parametrize(
    ("corridor", "words"),
    [
        ({"directions": ["NB", "SB"]}, "needs places"),
        ({"places": {"A": "n2"}}, "two places or more"),
        ({"places": {"A": "n2", "B": "n99"}}, "no node 'n99'"),
        ({"places": {"A": "n2", "B": "n2"}}, "two different nodes"),
        ({"places": {"A": "n2", "C": "n8", "B": "n4"}}, "doubles back"),
        ({"places": {"A": ["n2", "s0"], "B": ["n4", "s8"]}}, "no way back that is the same road"),
        ({"places": {"A": ["n2", "s2"], "B": "n4"}, "directions": ["NB"]}, "only one direction"),
        (CORRIDOR | {"directions": ["NB", "NB"]}, "Both directions are NB"),
    ],
)
def test_mistakes_in_a_corridor(corridor, words):
    with pytest.raises(InputError, match=words):
        load_scenario(divided_road(corridors={"I-1": corridor}))


def test_i81_from_one_node_for_each_exit(data):
    """The southbound nodes are those that an engineer read off the agency's map."""
    roanoke, freeway = data / "agency" / "roanoke", {"where": {"FACTYPE": 1}}
    network = {
        "file": roanoke / "links_shape.shp",
        "lookups": [{"file": roanoke / "daily" / "links.csv", "by": {"A": "from", "B": "to"}}],
        "columns": {"length": "DISTANCE", "name": "RTE_NAME"},
        "formulas": {"lanes": "max(lanes, 1)"},
        "edits": [{"where": {"FACTYPE": 0}, "close": True}],
    }
    both_ways = {"between": [1256, 2364], "both_directions": True, "option": 1, "replace": False}
    scenario = load_scenario(
        {
            "units": {"length": "mi", "speed": "mph"},
            "network": network,
            "classes": {"car": {"demand": {"trips": [[1019, 4647, 1]]}}},
            "corridors": {"I-81": {"places": {128: 1019, 137: 1256, 143: 2364, 150: 4647}, **freeway}},
            "improvements": [both_ways | freeway, both_ways],
        }
    )
    north, south = scenario.corridors[0].carriageways
    assert south.nodes == ("4615", "2243", "1198", "1013")
    miles = [sum(north.lengths[start:end]) for start, end in pairwise(north.starts)]
    assert miles == pytest.approx([9.26, 6.38, 6.05], abs=0.01)
    narrowed, free = scenario.improvements
    assert narrowed.links == free.links and free.length == pytest.approx(12.8, abs=0.05)


def test_a_child_may_add_a_place_between_two_others(tmp_path):
    write_yaml(tmp_path / "road.yaml", divided_road())
    places = {"A": "n2", "B": "n4", 7: "n6", "C": "n8"}
    child = {"extends": "road.yaml", "corridors": {"I-1": {"places": places}}}
    scenario = load_scenario(write_yaml(tmp_path / "child.yaml", child))
    assert scenario.corridors[0].places == ("A", "B", "7", "C")
    assert load_scenario(scenario.document).corridors == scenario.corridors


def test_counts_may_be_kept_to_a_corridor(tmp_path):
    (tmp_path / "counts.csv").write_text("from,to,count\nn0,n1,10\nn2,n3,20\nn5,n6,30\ns3,s2,40\n")
    counts = {"file": str(tmp_path / "counts.csv"), "corridor": "I-1", "section": ["A", "B"]}
    assert [count.vehicles for count in load_scenario(divided_road(counts=counts)).counts] == [20, 40]
    with pytest.raises(InputError, match="None of these counts is on the selected links"):
        load_scenario(divided_road(counts=counts | {"section": ["B", "C"], "direction": "SB"}))


@pytest.mark.parametrize(
    ("keys", "stray"),
    [
        ({"places": {"A": "n2", "C": "n8"}}, None),
        ({"places": {"A": "a2", "C": "n8"}}, "A (a2)"),
        ({"places": {"A": "n2", "C": "s8"}}, "C (s8)"),
        ({"places": {"A": "a2", "C": "a8"}, "where": {"kind": "arterial"}}, None),
        ({"places": {"A": "a2", "C": "a8"}, "freeway": True}, None),
    ],
)
def test_a_place_that_is_reached_by_ramps_is_warned_of(keys, stray):
    scenario = load_scenario(divided_road(corridors={"I-1": keys | {"directions": ["NB"]}}))
    messages = [note.message for note in scenario.notes if note.code == "corridor-leaves-road"]
    assert [f"slower road at {stray}," in message for message in messages] == [True] * bool(stray)


@pytest.mark.parametrize(
    ("places", "kept", "warnings"),
    [
        ({"A": "n2", "B": "n4"}, "ABC", 1),
        ({"A": "n2", "B": "n4", "C": None}, "AB", 0),
        ({"B": "n6"}, "ABC", 0),
    ],
)
def test_a_child_that_repeats_some_places_is_told_that_the_rest_remain(tmp_path, places, kept, warnings):
    write_yaml(tmp_path / "road.yaml", divided_road())
    child = {"extends": "road.yaml", "corridors": {"I-1": {"places": places}}}
    scenario = load_scenario(write_yaml(tmp_path / "child.yaml", child))
    assert scenario.corridors[0].carriageways[0].places == tuple(kept)
    assert sum("still inherits C" in note.text for note in scenario.notes) == warnings


@pytest.mark.parametrize(
    ("selector", "stray"),
    [
        ({"between": ["n2", "n8"], "both_directions": True}, None),
        ({"between": ["n2", "s8"]}, "s8"),
        ({"between": ["s2", "s8"]}, "s2 and s8"),
        ({"between": ["s2", "s8"], "where": {"kind": ["freeway", "ramp"]}}, None),
    ],
)
def test_between_warns_of_nodes_on_the_other_carriageway(selector, stray):
    scenario = load_scenario(divided_road(improvements=[{"option": 1, **selector}]))
    messages = [note.message for note in scenario.notes if note.code == "corridor-leaves-road"]
    assert [f"slower road at {stray}," in message for message in messages] == [True] * bool(stray)


@pytest.mark.parametrize(("stops", "section"), [(["A", "C"], "A, C"), (["n2", "B"], "B, another place")])
def test_between_with_places_points_to_corridor_and_section(stops, section):
    with pytest.raises(InputError, match=rf"`corridor: I-1` and `section: \[{section}\]`"):
        picked(divided_road(), between=stops)
