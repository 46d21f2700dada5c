"""The paper's general form: each class's own time, as a function of the cars and of the trucks."""

import numpy as np
import pytest

import trucklane
from tests.helpers import one_link

FUNCTIONS = {
    "cars": {"formula": "t0 + 0.002 * cars + 0.003 * trucks"},
    "trucks": {"formula": "1.2 * t0 + 0.001 * cars + 0.008 * trucks"},
}


def two_routes(**solver):
    road = {
        "from": "A",
        "to": "B",
        "capacity": 2000,
        "delay_function": "cars",
        "truck_delay_function": "trucks",
    }
    document = one_link(3000, 800, delay_functions=FUNCTIONS, solver={"relative_gap": 1e-9} | solver)
    return document | {"network": {"links": [road | {"free_flow_time": time} for time in (10, 11)]}}


def codes(document):
    return {diagnostic.code for diagnostic in trucklane.load(document).notes}


@pytest.mark.parametrize("method", ["gradient-projection", "frank-wolfe"])
@pytest.mark.parametrize("objective", ["user-equilibrium", "system-optimum"])
def test_linear_times_have_a_closed_form(method, objective):
    slopes = np.array([[0.002, 0.003], [0.001, 0.008]])
    lead = np.linalg.solve(slopes + slopes.T * (objective == "system-optimum"), [1, 1.2])
    run = trucklane.solve(two_routes(method=method, objective=objective))
    assert run.result.flow[:, 0] - run.result.flow[:, 1] == pytest.approx(lead, abs=0.01)
    assert run.result.time == pytest.approx(np.outer([1, 1.2], [10, 11]) + slopes @ run.result.flow)
    assert run.result.open_answer is None


def test_a_class_on_plain_bpr_is_still_counted_by_the_other():
    document = two_routes()
    for link in document["network"]["links"]:
        del link["delay_function"]
    result = trucklane.solve(document | {"delay_functions": {"trucks": FUNCTIONS["trucks"]}}).result
    cars, trucks = result.flow
    truck_time = 1.2 * np.array([10, 11]) + 0.001 * cars + 0.008 * trucks
    car_time = np.array([10, 11]) * (1 + 0.15 * ((cars + 2 * trucks) / 2000) ** 4)
    assert [np.ptp(truck_time), np.ptp(car_time)] == pytest.approx([0, 0], abs=1e-6)


def test_a_class_function_comes_from_a_file_a_set_or_a_lane(tmp_path):
    (tmp_path / "links.csv").write_text(
        "id,from,to,lanes,capacity,time,truck_delay_function\nroad,A,B,3,6000,10,f\n"
    )
    functions = {"f": {"formula": "t0 + 0.01 * trucks"}, "g": {"formula": "t0 + 0.02 * trucks"}}
    document = one_link(delay_functions=functions) | {"network": {"file": str(tmp_path / "links.csv")}}
    for work, minutes in (
        (None, 16),
        ({"set": {"truck_delay_function": "g"}}, 22),
        ({"option": 3, "lane": {"delay_function": "g"}}, 22),
    ):
        run = trucklane.solve(document | {"improvements": [{"links": ["road"]} | work] if work else []})
        assert run.result.time[1, -1] == pytest.approx(minutes)


def test_a_column_named_trucks_wins_with_a_warning(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,capacity,time,trucks\nA,B,6000,10,50\n")
    document = one_link(delay_functions={"f": {"formula": "t0 + 0.01 * trucks + 0.001 * cars"}})
    document["network"] = {"file": str(tmp_path / "links.csv"), "delay_function": "f"}
    assert trucklane.solve(document).result.time[:, 0] == pytest.approx([15.9, 15.9])
    assert "column-hides-count" in codes(document)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ({"formula": "t0 * (1 + trucks / (cars + trucks))"}, r"max\(cars \+ trucks, 1\)"),
        ({"formula": "t0 * (2 + x - 3 * min(trucks / capacity, 0.5))"}, "falls .* of it trucks"),
        ({"conical": "4 + trucks"}, "cannot depend on trucks"),
    ],
)
def test_unsound_functions_are_refused(function, message):
    document = one_link(delay_functions={"f": function})
    document["network"]["delay_function"] = "f"
    with pytest.raises(trucklane.InputError, match=message):
        trucklane.load(document)
