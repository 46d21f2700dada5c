import pytest

from tests.comparisons import APPRAISAL, bpr, diff, markdown, worth
from tests.helpers import column, one_link, read_csv, read_summary

ANNUITY = sum(1 / 1.07**year for year in range(1, 21))


def with_lane(option=2, cost=20e6, **keys):
    improvements = [{"links": ["road"], "option": option, "cost": cost}]
    return one_link(improvements=improvements, **{"appraisal": APPRAISAL} | keys)


def test_a_truck_lane_on_one_link_matches_the_calculation_by_hand(tmp_path):
    before = bpr(10, 5400 + 2 * 600, 6000)
    cars_after, trucks_after = bpr(10, 5400, 6000), bpr(10, 2 * 600, 2000)
    assert (before, cars_after, trucks_after) == pytest.approx((12.196150, 10.984150, 10.194400))
    car_hours = 5400 * (cars_after - before) / 60
    truck_hours = 600 * (trucks_after - before) / 60
    annual = -500 * (30 * car_hours + 40 * truck_hours)

    folder, printed = diff(tmp_path, one_link(), with_lane())

    (found,) = read_summary(folder)["comparisons"]
    assert found["name"] == "other"
    assert found["classes"]["car"]["vehicle_hours_change"] == pytest.approx(car_hours)
    assert found["classes"]["truck"]["vehicle_hours_change"] == pytest.approx(truck_hours)
    assert found["classes"]["truck"]["vehicle_distance_change"] == pytest.approx(0, abs=1e-6)
    expected = {"annual_benefit": annual, "cost": 20e6, "npv": annual * ANNUITY - 20e6}
    assert {key: found["appraisal"][key] for key in expected} == pytest.approx(expected)
    assert found["appraisal"]["bcr"] == pytest.approx(annual * ANNUITY / 20e6)
    rows = read_csv(folder / "links.csv")
    assert list(rows[0].values())[:4] == ["other", "road", "A", "B"]
    assert column(rows, "truck_time_change") == pytest.approx([trucks_after - before])
    for text in (printed.stdout, markdown(folder), (folder / "report.html").read_text(encoding="utf-8")):
        assert f"{car_hours:,.0f}" in text and f"(BCR) of {annual * ANNUITY / 20e6:.2f}" in text


def test_a_shorter_road_saves_operating_cost_and_pavement():
    other = one_link(appraisal=APPRAISAL)
    other["network"]["links"][0]["length"] = 8
    found = worth(one_link(), other)
    assert found.annual_benefit == pytest.approx(500 * 2 * (5400 * 0.5 + 600 * 1.25))
    assert found.esal_distance.amount == pytest.approx(-500 * 2 * 600 * 1.5)
    assert (found.cost, found.bcr) == (0, None)


def test_operating_cost_is_per_length_of_the_scenario_that_states_it():
    other = one_link(appraisal=APPRAISAL, units={"length": "km"})  # 10 km against 10 miles
    assert worth(one_link(), other).annual_benefit == pytest.approx(500 * 6.09344 * (5400 * 0.5 + 600 * 1.25))


def test_a_toll_is_a_transfer():
    tolled = one_link(appraisal=APPRAISAL, improvements=[{"links": ["road"], "set": {"toll": 3}}])
    for vehicles in tolled["classes"].values():
        vehicles["value_of_time"] = 20
    found = worth(one_link(), tolled)
    assert found.annual_benefit == pytest.approx(0, abs=1e-6)
    assert found.toll_change == pytest.approx(500 * 3 * 6000)


def test_changed_demand_follows_the_rule_of_half(tmp_path):
    before, after = bpr(10, 6600, 6000), bpr(10, 6000 + 1200, 8000)
    annual = 500 * (before - after) / 60 * (30 * (5400 + 6000) / 2 + 40 * 600)
    folder, _ = diff(tmp_path, one_link(), with_lane(option=1, cars=6000))
    found = read_summary(folder)["comparisons"][0]["appraisal"]
    assert found["rule_of_half"] and found["annual_benefit"] == pytest.approx(annual)
    assert "rule of half" in markdown(folder) and "from 5,400 to 6,000 trips" in markdown(folder)


def test_a_new_pair_gains_half_of_what_its_route_improves():
    base, other = one_link(), with_lane(option=1)
    for document, minutes in ((base, 9), (other, 6)):
        link = {"from": "B", "to": "C", "capacity": 1, "alpha": 0, "length": 5, "free_flow_time": minutes}
        document["network"]["links"].append(link)
    usual = worth(base, other).annual_benefit
    other["classes"]["car"]["demand"]["trips"].append(["B", "C", 100])
    assert worth(base, other).annual_benefit - usual == pytest.approx(500 * 30 * 100 / 2 * 3 / 60)


def test_only_the_cost_beyond_the_base_counts_and_no_discount_is_a_plain_sum():
    found = worth(with_lane(1, 5e6), with_lane(2, 20e6, appraisal=APPRAISAL | {"discount_rate": 0}))
    assert found.cost == 15e6
    assert found.npv == pytest.approx(20 * found.annual_benefit - 15e6)


def test_the_report_says_what_the_appraisal_leaves_out(tmp_path):
    base, other = one_link(), one_link(option=1, appraisal=APPRAISAL | {"note": "Illustrative values."})
    for document in (base, other):
        del document["network"]["links"][0]["length"]
    base["classes"]["bus"] = {"demand": {"trips": [["A", "B", 10]]}}
    text = markdown(diff(tmp_path, base, other)[0])
    for words in (
        "lengths are missing",
        "money values: class bus",
        "No cost is stated",
        "Illustrative values.",
    ):
        assert words in text


def test_there_is_no_appraisal_without_money_values(tmp_path):
    folder, _ = diff(tmp_path, one_link(), one_link(option=2))
    assert read_summary(folder)["comparisons"][0]["appraisal"] is None
    assert "Benefit-cost analysis" not in markdown(folder)
