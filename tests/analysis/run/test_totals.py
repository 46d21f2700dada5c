import pytest

import trucklane
from tests.helpers import one_link


def test_totals_of_separated_lanes_match_hand_arithmetic():
    scenario = one_link(4200, 1200, option=3)
    scenario["network"]["links"][0]["truck_toll"] = 1.5
    totals = trucklane.solve(scenario).totals

    truck_time = 10 * (1 + 0.15 * (2400 / 2000) ** 4)
    truck = totals["truck"]
    assert truck.vehicle_hours == pytest.approx(1200 * truck_time / 60)
    assert truck.delay_hours == pytest.approx(1200 * (truck_time - 10) / 60)
    assert truck.mean_trip_time == pytest.approx(truck_time)
    assert truck.mean_speed == pytest.approx(10 / truck_time * 60)
    assert (truck.vehicle_distance, truck.distance_over_capacity) == pytest.approx((12_000, 12_000))
    assert (truck.tolls_paid, totals["car"].tolls_paid) == pytest.approx((1800, 0))
    assert totals["car"].distance_over_capacity == 0  # the link as a whole is below capacity too


def test_totals_follow_the_scenarios_units():
    scenario = one_link(units={"length": "m", "time": "s"})
    scenario["network"]["links"][0] |= {"length": 10_000, "free_flow_time": 600, "alpha": 0}
    car = trucklane.solve(scenario).totals["car"]
    assert (car.vehicle_hours, car.mean_speed, car.mean_trip_time) == pytest.approx((900, 60, 600))
    assert car.distance_over_capacity == 0  # a time that ignores flow has no capacity to exceed


@pytest.mark.parametrize(("time", "distance"), [(0, 54_000), (1, None)])
def test_a_missing_length_makes_distance_unknown_unless_the_link_takes_no_time(time, distance):
    scenario = one_link()
    scenario["network"]["links"].append({"from": "B", "to": "C", "capacity": 9000, "free_flow_time": time})
    scenario["classes"]["car"]["demand"]["trips"] = [["A", "C", 5400]]
    totals = trucklane.solve(scenario).totals
    assert totals["car"].vehicle_distance == distance
    assert totals["truck"].vehicle_distance == 6000


def test_a_class_without_trips_has_no_means_and_the_quickest_lanes_time():
    run = trucklane.solve(one_link(trucks=0, option=2))
    assert (run.totals["truck"].mean_speed, run.totals["truck"].mean_trip_time) == (None, None)
    assert run.links["truck_time"].to_list() == [10]


def test_a_links_time_is_weighted_by_the_flow_in_its_lane_groups():
    scenario = one_link(option=2)
    scenario["classes"]["truck"]["value_of_time"] = 60
    scenario["improvements"][0]["lane"] = {"toll": 1}
    run = trucklane.solve(scenario)

    flow, time = run.lanes["truck_flow"], run.lanes["truck_time"]
    assert flow.min() > 10
    assert time[0] - time[1] == pytest.approx(1, abs=1e-3)
    assert run.links["truck_time"][0] == pytest.approx((flow * time).sum() / 600)
