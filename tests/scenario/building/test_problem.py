import numpy as np
import pytest

from tests.scenario.support import BASE, child, mistakes, only_mistake, values, write
from trucklane.model import SolverSettings
from trucklane.scenario import load_scenario


def tiny(links, trips=(("A", "B", 1),), **network):
    rows = [{"from": "A", "to": "B", "capacity": 100, "free_flow_time": 1} | link for link in links]
    return {"network": {"links": rows, **network}, "classes": {"car": {"demand": {"trips": trips}}}}


def test_ids_are_labels_and_parallel_links_stay_apart():
    links = [
        {"from": 7, "to": "10"},
        {"from": "7", "to": 10.0, "two_way": True},
        {"from": 7.0, "to": 9, "id": 3.0},
    ]
    network = load_scenario(tiny(links, [[7, 10, 1]])).problem.network
    assert network.nodes.ids == ("7", "9", "10")
    assert network.link_keys == [
        ("7-10", "7", "10"),
        ("7-10#2", "7", "10"),
        ("7-10#2", "10", "7"),
        ("3", "7", "9"),
    ]


def test_an_id_that_lost_its_leading_zero_is_named():
    assert '"010"' in only_mistake(tiny([{"from": "010"}], [[10, "B", 1]])).fix


def test_a_repeated_identity_is_a_mistake_and_a_loop_is_left_out():
    repeated = tiny([{"id": "x", "two_way": True}, {"id": "x", "from": "B", "to": "A"}])
    assert "already a link 'x' from B to A" in only_mistake(repeated).message
    scenario = load_scenario(tiny([{"to": "A"}, {}]))
    assert (scenario.problem.network.links.ids, "to itself" in scenario.warnings[0]) == (("A-B",), True)


@pytest.mark.parametrize(
    ("units", "length", "speed", "time"),
    [
        ({}, 10, 60, 10),
        ({"length": "km", "time": "h"}, 50, 100, 0.5),
        ({"length": "ft", "time": "s"}, 5280, 30, 120),
        ({"length": "m", "speed": "mph"}, 1609.344, 60, 1),
    ],
)
def test_time_from_length_and_speed(units, length, speed, time):
    document = tiny([{"free_flow_time": None, "length": length, "speed": speed}]) | {"units": units}
    assert load_scenario(document).problem.classes[0].free_flow_time == pytest.approx([time])


def test_a_class_has_its_own_times_and_costs(tmp_path):
    text = """
    classes: {truck: {time_factor: 1.1, max_speed: 50, value_of_time: 30, distance_cost: 0.5}}
    improvements:
      - {links: [west], set: {toll: 2, truck_pce: 4}}
      - {links: [east], set: {toll: 2, truck_toll: 5, truck_free_flow_time: 31}}
    """
    scenario = load_scenario(child(tmp_path, text))
    car, truck = scenario.problem.classes
    assert (car.kind, truck.kind) == ("car", "truck")
    assert truck.free_flow_time == pytest.approx([12, 31, 66, 66])
    assert truck.pce.tolist() == [4, 2, 2, 2]
    # At $30 an hour a dollar is two minutes.
    assert truck.fixed_cost == pytest.approx([2 * (2 + 5), 2 * (5 + 15), 40, 40])
    assert (car.toll.tolist(), car.fixed_cost.tolist()) == ([2, 2, 0, 0], [0, 0, 0, 0])
    assert [("car ignores the tolls" in text) for text in scenario.warnings] == [True]


def test_which_bpr_a_link_takes():
    document = tiny([{}, {"alpha": 0.5}, {"alpha": 0, "beta": 0}]) | {"bpr": {"alpha": 0.3}}

    def bpr(*overrides):
        car = load_scenario(document, overrides).problem.classes[0]
        return car.alpha.tolist(), car.beta.tolist()

    assert bpr() == ([0.3, 0.5, 0], [4, 4, 0])
    assert bpr("bpr={beta: 2, override: true}") == ([0.3] * 3, [2] * 3)
    assert bpr("classes.car.bpr={alpha: 0.9, beta: 6}") == ([0.9, 0.9, 0], [6, 6, 0])


def test_link_types_fill_only_blanks():
    blank = {"capacity": None, "free_flow_time": None, "length": 2}
    types = {"Ramp": {"lanes": 2, "lane_capacity": 700, "speed": 30, "two_way": True}, 5: {"capacity": 55}}
    links = [blank | {"type": "ramp"}, {"type": "ramp", "two_way": False}, {"type": 5.0, "capacity": None}]
    problem = load_scenario(tiny(links, link_types=types)).problem
    assert problem.network.arcs.capacity.tolist() == [1400, 1400, 100, 55]
    assert problem.classes[0].free_flow_time == pytest.approx([4, 4, 1, 1])


def test_many_blanks_are_one_mistake_that_names_the_types():
    links = [{"capacity": None, "type": ("lane", "alley")[n % 2]} for n in range(50)]
    mistake = only_mistake(tiny(links))
    assert "50 links" in mistake.message
    assert "network.link_types for lane and alley" in mistake.fix


def test_set_and_close_repair_a_files_links(tmp_path):
    table = "from,to,capacity,free_flow_time\nA,C,0,1\nC,A,9,inf\nC,A,900,1\n"
    overrides = {"network.file": write(tmp_path, table, "links.csv")}
    path = write(tmp_path, BASE)
    assert [(m.line, m.file.endswith("links.csv")) for m in mistakes(path, overrides)] == [
        (2, True),
        (3, True),
    ]
    repairs = [{"links": ["A-C"], "set": {"capacity": 5000}}, {"links": ["C-A"], "close": True}]
    assert load_scenario(path, overrides | {"improvements": repairs}).problem.network.links.ids == (
        "A-C",
        "C-A#2",
    )


def test_costs_beyond_a_float_are_refused():
    assert "too large" in only_mistake(tiny([{"capacity": 1e-9, "beta": 400}])).message


def test_demand_is_sorted_scaled_and_accounted_for(tmp_path):
    text = "classes: {car: {demand: {factor: 2, trips: [[C, A, 1], [B, B, 7], [A, C, 3], [A, B, 0]]}}}"
    demand = load_scenario(child(tmp_path, text)).problem.classes[0].demand
    assert (demand.origin.tolist(), demand.destination.tolist(), demand.trips.tolist()) == (
        [0, 2],
        [2, 0],
        [6, 2],
    )
    assert demand.intrazonal_trips == 14


def test_an_unknown_zone_names_its_row(tmp_path):
    write(tmp_path, "origin,destination,trips\nA,C,1\nA,Cc,2\nCc,A,2\n", "cars.csv")
    mistake = only_mistake(child(tmp_path, "classes: {car: {demand: {file: cars.csv}}}"))
    assert (mistake.line, mistake.message, mistake.fix) == (
        3,
        "The network has no zone 'Cc'.",
        "Did you mean 'C'?",
    )


def test_a_ban_that_cuts_off_a_class(tmp_path):
    text = """
    classes: {truck: {demand: {trips: [[A, C, 300], [B, C, 40], [A, B, 5]]}}}
    improvements: [{links: [east, old], ban: [truck]}]
    """
    path = child(tmp_path, text)
    mistake = only_mistake(path)
    assert (
        "340 trips of the class truck, in 2 pairs: A to C (300 trips) and B to C (40 trips)"
        in mistake.message
    )
    assert "banned" in mistake.fix
    scenario = load_scenario(path, ["solver.unreachable=skip"])
    car, truck = (each.demand for each in scenario.problem.classes)
    assert (car.unassigned_trips, truck.unassigned_trips, truck.trips.tolist()) == (0, 340, [5])
    assert any("340 trips" in text for text in scenario.warnings)


def test_no_route_passes_through_a_centroid():
    document = tiny([{}, {"from": "B", "to": "C"}], [["A", "C", 1], ["A", "B", 1]])
    assert not load_scenario(document).problem.network.nodes.centroid.any()
    assert "centroid" in only_mistake(document, ["network.centroids=zones"]).fix
    assert load_scenario(document, ["network.centroids=[A, C]"]).problem.network.nodes.centroid.tolist() == [
        1,
        0,
        1,
    ]
    assert "no node 'D'" in only_mistake(document, ["network.centroids=[D]"]).message


def test_gmns_zones_load_at_their_nodes(tmp_path):
    write(
        tmp_path, "node_id,x_coord,y_coord,zone_id\n1,0,0,70\n2,1,0,80\n3,2,0,80\n4,3,0,90\n", "gmns/node.csv"
    )
    rows = "".join(f"{n},{n},{n + 1},true,1,60,1,900\n" for n in (1, 2, 3))
    write(
        tmp_path,
        f"link_id,from_node_id,to_node_id,directed,length,free_speed,lanes,capacity\n{rows}",
        "gmns/link.csv",
    )
    document = {
        "network": {"file": tmp_path / "gmns", "centroids": "zones"},
        "classes": {"car": {"demand": {"trips": [[70, 90, 5]]}}},
    }
    assert load_scenario(document).problem.network.nodes.centroid.tolist() == [True, False, False, True]
    spread = load_scenario(document, ["classes.car.demand.trips=[[70, 80, 5]]"])
    assert spread.problem.network.nodes.ids[-1] == "zone 80" and "several nodes" in str(spread.warnings)


def test_coordinates(tmp_path):
    text = (
        "network: {nodes: [{id: C, x: -97.7, y: 30.3}, {id: A, x: -98.2, y: 30.0}, {id: Z, x: -98, y: 30}]}"
    )
    scenario = load_scenario(child(tmp_path, text))
    np.testing.assert_equal(scenario.problem.network.nodes.x, [-98.2, np.nan, -97.7])
    assert any("no coordinates for 1 node (B)" in text for text in scenario.warnings)


def test_solver_defaults_depend_on_the_method(tmp_path):
    path = write(tmp_path, BASE)
    assert load_scenario(path).problem.settings == SolverSettings(class_split="most-likely")
    assert load_scenario(path, ["classes.truck=null"]).problem.settings == SolverSettings()
    settings = load_scenario(path, ["solver={method: frank-wolfe, max_iterations: 1e3}"]).problem.settings
    assert settings == SolverSettings(method="frank-wolfe", relative_gap=1e-4, max_iterations=1000)
    assert isinstance(settings.max_iterations, int)


def test_appraisal_needs_every_class(tmp_path):
    text = """
    appraisal: {periods_per_year: 500, years: 20, discount_rate: 0.07, currency: $, classes: {
      car: {value_of_time: 20, operating_cost: 0}, truck: {value_of_time: 40, operating_cost: 1, esal: 2}}}
    """
    path = child(tmp_path, text)
    appraisal = load_scenario(path).appraisal
    assert (appraisal.years, appraisal.currency, appraisal.classes["truck"].esal) == (20, "$", 2)
    assert "needs truck" in only_mistake(path, ["appraisal.classes.truck=null"]).message
    assert "0.07" in only_mistake(path, ["appraisal.discount_rate=7"]).fix


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("solver: {inner_iterations: 3}", "unless method is frank-wolfe"),
        ("solver: {flow_change: 1e-3, relative_gap: 1e-4}", "relative_gap has no effect"),
        ("classes: {truck: {max_speed: 100}}", "no link is as fast"),
        ("classes: {truck: {distance_cost: 1}}", "without value_of_time"),
        ("classes: {truck: {demand: {factor: 0}}}", "no trips"),
        ("classes: {truck: {demand: {factor: }}}", "has no value"),
        ("network: {link_types: {freway: {alpha: 1}}}", "Did you mean 'freeway'?"),
        ("network: {nodes: [{id: Z, x: 0, y: 0}]}", "places none"),
        ("improvements: [{links: [west], option: 2}]\nclasses: {truck: {kind: car}}", "none is of its kind"),
        ("bpr: {beta: 5}\nimprovements: [{links: all, set: {beta: 3}}]", "override: true"),
        (
            "improvements: [{add_link: {from: A, to: C, capacity: 9, free_flow_time: 1, option: 2}}]",
            "not a field",
        ),
        (
            "improvements: [{add_link: {from: A, to: C, capacity: 9, free_flow_time: 1, bus_pce: 2}}]",
            "classes",
        ),
    ],
)
def test_keys_that_would_do_nothing_get_a_warning(tmp_path, text, words):
    (warning,) = load_scenario(child(tmp_path, text)).warnings
    assert "child.yaml:2: " in warning
    assert words in warning


def test_a_users_own_key_serves_where():
    document = tiny([{"lane_use": "hov", "tolls": 1}, {}])
    document["improvements"] = [{"where": {"lane_use": "hov", "tolls": 1}, "set": {"alpha": 1}}]
    assert values(load_scenario(document), "car", "alpha", "A-B") == [1]


def test_anaheim_has_its_published_size(data):
    files = {part: data / "tntp" / f"Anaheim_{part}.tntp" for part in ("net", "trips")}
    document = {"network": {"file": files["net"]}, "classes": {"car": {"demand": {"file": files["trips"]}}}}
    problem = load_scenario(document).problem
    assert (len(problem.network.links), len(problem.classes[0].demand.trips)) == (914, 1406)
    assert np.flatnonzero(problem.network.nodes.centroid).tolist() == list(range(38))


@pytest.mark.parametrize(
    ("keys", "option", "warned"),
    [
        ("", 1, True),
        ("pce: 3,", 1, False),
        ("pce: 3,", 3, True),
        ("kind: car,", 3, False),
        ("kind: truck,", 3, False),
    ],
)
def test_a_truck_like_name_that_counts_as_a_car_gets_a_warning(tmp_path, keys, option, warned):
    text = f"classes: {{heavy_truck: {{{keys} demand: {{trips: [[A, B, 5]]}}}}}}\n"
    scenario = load_scenario(child(tmp_path, text + f"improvements: [{{links: [west], option: {option}}}]"))
    assert any("'heavy_truck' counts as a car" in note.text for note in scenario.notes) == warned


def test_a_file_with_no_capacities_is_pointed_to_columns(tmp_path):
    links = write(tmp_path, "from,to,CAP_AM,free_flow_time\nA,B,100,1\n", "links.csv")
    assert "network.columns: {capacity: COLUMN}" in only_mistake(tiny([]) | {"network": {"file": links}}).fix
    assert only_mistake(tiny([{"capacity": None}])).fix == "Fill it in."


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("links: west, option: 2", "must be a list of ids, or all."),
        ("links: all, close: false", "must be true."),
    ],
)
def test_what_a_value_must_be_is_said_as_yaml_would_take_it(tmp_path, entry, words):
    assert words in only_mistake(child(tmp_path, f"improvements: [{{{entry}}}]")).message


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("classes: {truck: {demand: trucks.csv}}", "Write {file: trucks.csv}."),
        ("network: links.csv", "Write {file: links.csv}."),
        ("bpr: 0.15", "Its keys are alpha, beta and override."),
    ],
)
def test_a_value_in_place_of_a_mapping_is_told_its_keys(tmp_path, text, fix):
    assert only_mistake(child(tmp_path, text)).fix == fix
