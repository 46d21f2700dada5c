"""Cases whose most likely split is known in closed form."""

import numpy as np
import pytest

import trucklane
from tests.helpers import cli, one_link, read_summary, write_yaml
from tests.street_grids import street_grid
from trucklane.engine.class_split import dual, max_entropy


def link(ends, time=1.0, capacity=1000, **fields):
    name = fields.pop("id", ends)
    return {"id": name, "from": ends[0], "to": ends[1], "free_flow_time": time, "capacity": capacity} | fields


def scenario(links, cars, trucks, truck=None, **solver):
    def demand(trips):
        return {"demand": {"trips": [[*pair, count] for pair, count in trips.items()]}}

    classes = {"car": demand(cars), "truck": demand(trucks) | {"pce": 2} | (truck or {})}
    return {"network": {"links": links}, "classes": classes, "solver": {"relative_gap": 1e-10} | solver}


def flows(document):
    """Link id -> (cars, trucks), from a solution whose split succeeded and that met its gap."""
    run = trucklane.solve(document)
    assert run.result.class_split == "most-likely"
    assert run.result.relative_gap <= document["solver"]["relative_gap"]
    return dict(zip(run.scenario.problem.network.links.ids, run.result.flow.T, strict=True))


def two_routes(truck=None, **solver):
    links = [link("AB", 10, 2000, id="near"), link("AB", 12, 3000, id="far")]
    return scenario(links, {"AB": 3000}, {"AB": 1500}, truck, **solver)


@pytest.mark.parametrize("truck", [{}, {"time_factor": 1.3}, {"pce": 3.5}])
@pytest.mark.parametrize(
    "solver",
    [
        {},
        {"relative_gap": 1e-6},
        {"method": "frank-wolfe", "class_split": "most-likely", "relative_gap": 1e-4},
    ],
)
def test_routes_that_tie_carry_the_same_truck_share(truck, solver):
    for cars, trucks in flows(two_routes(truck, **solver)).values():
        assert trucks / (cars + trucks) == pytest.approx(1 / 3, abs=1e-9)


def test_origins_that_meet_before_a_choice_split_alike():
    links = [link("PA"), link("QA", 7), link("AB", 10, 2000, id="near"), link("AB", 12, 3000, id="far")]
    run = trucklane.solve(scenario(links, {"PB": 2500, "QB": 700}, {"PB": 100, "QB": 900}))
    share = run.result.pce_flow[2] / 5200
    assert 0.3 < share < 0.7
    for by_origin, trips in zip(run.result.origin_flows, ([2500, 700], [100, 900]), strict=True):
        assert by_origin.flow[by_origin.arc == 2] / trips == pytest.approx([share, share], abs=1e-9)


def test_a_class_stays_off_a_route_that_is_banned_or_dearer_for_it():
    links = [
        link("AB", 10, 1000, id="narrow"),
        link("AB", 10, 2000, id="wide"),
        link("AB", 10, 1000, id="parkway", ban=["truck"]),
        link("AB", 10, 1000, id="tolled", truck_toll=0.5),
    ]
    by_link = flows(scenario(links, {"AB": 3800}, {"AB": 600}, {"value_of_time": 60}))
    expected = {"narrow": (600, 200), "wide": (1200, 400), "parkway": (1000, 0), "tolled": (1000, 0)}
    for name, vehicles in expected.items():
        assert by_link[name] == pytest.approx(vehicles, abs=1e-3)


def test_a_toll_below_the_tolerance_for_ties_still_counts():
    links = [link("AB", 10, id="free"), link("AB", 10, id="tolled", truck_toll=0.0005)]
    by_link = flows(scenario(links, {"AB": 1400}, {"AB": 300}, {"value_of_time": 60}, relative_gap=1e-6))
    assert by_link["tolled"][1] < 10  # the gap allows about 7; as a tie it would be 150


def test_lane_groups_tie_like_any_routes():
    groups = [
        {"name": "left", "lanes": 1, "allow": ["car"]},
        {"name": "middle", "lanes": 1},
        {"name": "right", "lanes": 1},
    ]
    document = one_link(
        improvements=[{"links": ["road"], "lane_groups": groups}], solver={"relative_gap": 1e-12}
    )
    expected = [[2200, 1600, 1600], [0, 300, 300]]
    assert trucklane.solve(document).result.flow == pytest.approx(np.array(expected), abs=1e-4)


def test_constant_time_routes_share_alike_however_they_branch():
    links = [
        link(ends, time, alpha=0) for ends, time in (("AB", 1), ("BD", 2), ("BC", 1), ("CD", 1), ("AD", 3))
    ]
    by_link = flows(scenario(links, {"AD": 900}, {"AD": 90}))
    for name, routes in {"AB": 2, "BD": 1, "BC": 1, "CD": 1, "AD": 1}.items():
        assert by_link[name] == pytest.approx([300 * routes, 30 * routes])


@pytest.mark.parametrize("order", [1, -1])
def test_cycles_that_cost_nothing_carry_no_circling_flow(order):
    free = [link(ends, 0) for ends in ("OA", "AO", "AX", "XY", "YA", "XA", "BD", "DB", "BZ", "ZB")]
    routes = [link("AB", 10, 1000, id="one"), link("YB", 10, 3000, id="other")]
    by_link = flows(scenario((free + routes)[::order], {"OD": 2400}, {"OD": 800}))
    assert by_link["one"] == pytest.approx([600, 200], abs=1e-3)
    assert by_link["other"] == pytest.approx([1800, 600], abs=1e-3)
    assert not any(by_link[name].any() for name in ("AO", "YA", "XA", "DB", "BZ", "ZB"))


@pytest.mark.parametrize("order", [1, -1])
def test_routes_tie_across_a_free_two_way_link_in_both_directions(order):
    links = [link("OA", 10, 1000), link("OB", 10, 3000), link("AB", 0), link("BA", 0), link("AP"), link("BQ")]
    by_link = flows(scenario(links[::order], {"OP": 200, "OQ": 2200}, {"OP": 700, "OQ": 100}))
    expected = {"OA": (600, 200), "OB": (1800, 600), "AB": (400, 0), "BA": (0, 500)}
    for name, vehicles in expected.items():
        assert by_link[name] == pytest.approx(vehicles, abs=1e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_a_two_way_link_that_is_free_for_cars_alone_keeps_its_total(order):
    crossing = [link(ends, 0, truck_free_flow_time=1) for ends in ("AB", "BA")]
    routes = [link("OA", 10, 250, id="one"), link("OA", 10, 750, id="other"), link("OB", 11)]
    links = [*routes, *crossing, link("BP"), link("QB"), link("AR")]
    by_link = flows(scenario(links[::order], {"OP": 600, "QR": 500}, {"OP": 600, "QR": 100}))
    # Trucks tie where 11 minutes at 900 PCE meet 10 + 1 minutes at 900 PCE.
    expected = {"one": (150, 37.5), "other": (450, 112.5), "AB": (600, 150), "OB": (0, 450), "BA": (500, 100)}
    for name, vehicles in expected.items():
        assert by_link[name] == pytest.approx(vehicles, abs=1e-3)


@pytest.mark.parametrize(("near_pce", "far_pce", "has_others"), [(3, 2, True), (3, 3, False)])
def test_finds_where_per_link_pce_allows_other_equilibria(near_pce, far_pce, has_others):
    document = two_routes(starts=4)
    links = document["network"]["links"]
    links[0]["truck_pce"], links[1]["truck_pce"] = near_pce, far_pce
    links += [link(ends) for ends in ("BC", "CD", "DE")]
    links[1]["free_flow_time"] = 10
    document["classes"]["car"]["demand"]["trips"] += [["A", "E", 100]]
    result = trucklane.solve(document).result
    assert result.class_split == "most-likely"
    assert result.starts_check.agree != has_others
    assert (result.open_answer is not None) == has_others


def test_a_run_that_does_not_converge_is_not_split():
    result = trucklane.solve(street_grid(0, max_iterations=1)).result
    assert (result.stop_reason, result.class_split) == ("iteration-limit", "unsettled")


def test_a_class_without_trips_is_no_obstacle():
    by_link = flows(two_routes({"demand": {"trips": [["A", "B", 1]], "factor": 0}}))
    assert by_link["near"] + by_link["far"] == pytest.approx([3000, 0])


def test_as_solved_is_left_alone():
    result = trucklane.solve(two_routes(class_split="as-solved")).result
    assert (result.class_split, result.split_seconds, result.warnings) == ("as-solved", 0.0, ())


def test_a_split_that_fails_keeps_the_equilibrium_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(dual, "_MOST_STEPS", 0)
    outcome = cli("run", write_yaml(tmp_path / "two.yaml", two_routes()))
    summary = read_summary(tmp_path / "runs" / "two")
    assert summary["converged"] and summary["relative_gap"] <= 1e-10
    assert summary["class_split"] == "unsettled"
    reports = [
        (tmp_path / "runs" / "two" / f"report.{kind}").read_text(encoding="utf-8") for kind in ("md", "html")
    ]
    for text in outcome.text, " ".join(summary["warnings"]), *reports:
        assert "most likely split" in text


def test_a_split_that_spoils_the_gap_is_undone(monkeypatch):
    def spoil(state, *_):
        for block in state.blocks:
            block.flows = block.flows._replace(flow=np.ones(len(block.flows.flow)))
        state.tidy()
        return True

    monkeypatch.setattr(max_entropy, "_split_once", spoil)
    monkeypatch.setattr(max_entropy, "equilibrate", lambda *_: False)
    result, plain = (
        trucklane.solve(two_routes(class_split=way)).result for way in ("most-likely", "as-solved")
    )
    assert result.class_split == "unsettled"
    assert np.array_equal(result.flow, plain.flow) and result.class_gaps == plain.class_gaps
    assert np.array_equal(result.origin_flows[1].flow, plain.origin_flows[1].flow)
