"""A project's lane stands beside other people's widenings, a period's rules and its own earlier stages."""

import numpy as np
import pytest

import trucklane
from tests.scenario.support import assert_same, groups, write

BASE = """\
network:
  links:
    - {id: road, from: A, to: B, lanes: 3, capacity: 6000, length: 10, speed: 60}
classes:
  car: {demand: {trips: [[A, B, 5400]]}}
  truck: {demand: {trips: [[A, B, 600]]}}
solver: {relative_gap: 1e-9}
appraisal:
  periods_per_year: 500
  years: 20
  discount_rate: 0.07
  base_year: 2029
  classes:
    car: {value_of_time: 30, operating_cost: 0.5}
    truck: {value_of_time: 40, operating_cost: 1.2}
"""
TRUCK_LANE = "{name: Truck lane, links: [road], option: 2, cost: 12e6}"
PEAK_RULE = (
    "{name: Peak rule, links: [road], lane_groups: [{name: left, lanes: 1, allow: [car]}, {name: rest}]}"
)
YEARS = np.arange(2030, 2050)
DISCOUNT = 1.07 ** (2029 - YEARS)


def compared(folder, world, *project):
    base = write(folder, BASE + world)
    other = write(folder, f"extends: base.yaml\nimprovements: [{', '.join(project)}]", "alt.yaml")
    return trucklane.compare(trucklane.load(base), trucklane.load(other)).comparisons[0]


def yearly_cost(lanes, truck_lane):
    """In closed form. A truck lane takes all the trucks, as it stays the quicker."""

    def hours(pce, capacity):
        return (1 + 0.15 * (pce / capacity) ** 4) / 6

    general = hours(np.where(truck_lane, 5400, 6600), 2000 * lanes)
    return 500 * (5400 * 30 * general + 600 * 40 * np.where(truck_lane, hours(1200, 2000), general))


def test_a_widening_in_a_forecast_and_the_truck_lane_are_both_built(tmp_path):
    widening = "improvements: [{name: State widening, links: [road], option: 1}]"
    growth = "classes: {car: {demand: {factor: 1.3}}}"
    world = f"  forecasts: {{2030: {{}}, 2034: {{}}, 2035: {{{growth}, {widening}}}}}"
    assert compared(tmp_path, world, TRUCK_LANE).appraisal.npv == pytest.approx(7_187_868, abs=20)


@pytest.mark.parametrize(("widened", "opens"), [(2035, 2040), (2040, 2035), (2035, 2035)])
def test_a_widening_and_the_truck_lane_open_in_either_order(tmp_path, widened, opens):
    world = f"improvements: [{{links: [road], option: 1, opens: {widened}, cost: 99e6}}]"
    difference = compared(tmp_path, world, TRUCK_LANE.replace("}", f", opens: {opens}}}"))
    lanes = 3 + (widened <= YEARS)
    benefits = yearly_cost(lanes, False) - yearly_cost(lanes, opens <= YEARS)
    assert difference.appraisal.npv == pytest.approx(benefits @ DISCOUNT - 12e6, abs=20)


@pytest.mark.parametrize("replace", [False, True])
def test_a_later_stage_adds_to_the_first_or_replaces_it_and_both_are_paid_for(tmp_path, replace):
    first = "{links: [road], option: 1, cost: 10e6}"
    second = "{links: [road], option: 2, opens: 2040, cost: {2039: 12e6}" + ", replace: true" * replace + "}"
    later = YEARS >= 2040
    benefits = yearly_cost(3, False) - yearly_cost(4 - (later & replace), later)
    npv = benefits @ DISCOUNT - 10e6 - 12e6 / 1.07**10
    assert compared(tmp_path, "", first, second).appraisal.npv == pytest.approx(npv, abs=20)


@pytest.mark.parametrize("night", ["", ", night: {}"])
def test_a_periods_lane_rule_leaves_the_truck_lane_in_every_period(tmp_path, night):
    difference = compared(tmp_path, f"periods: {{am: {{improvements: [{PEAK_RULE}]}}{night}}}", TRUCK_LANE)
    am, *others = difference.other.scenario.periods
    assert [group[:2] for group in groups(am, "road")] == [("left", 1), ("rest", 2), ("truck-lane", 1)]
    for period in others:
        assert [group[:2] for group in groups(period, "road")] == [("existing", 3), ("truck-lane", 1)]
    assert_same(trucklane.load(am.document).problem, am.problem)


@pytest.mark.parametrize("periods", ["", "periods: {am: {}, pm: {}}"])
def test_a_merged_file_keeps_todays_lane_under_an_option_that_replaces_its_parents(tmp_path, periods):
    write(tmp_path, BASE.replace("classes:", "  edits: [{links: [road], option: 4}]\nclasses:", 1) + periods)
    write(tmp_path, "extends: base.yaml\nimprovements: [{links: [road], option: 1}]", "parent.yaml")
    scenario = trucklane.load(
        write(tmp_path, f"extends: parent.yaml\nimprovements: [{TRUCK_LANE}]", "alt.yaml")
    )
    for loaded in (scenario, trucklane.load(scenario.document)):
        lanes = [group[:2] for group in groups(loaded.parts[0], "road")]
        assert lanes == [("existing", 3), ("car-lane", 1), ("truck-lane", 1)]


def test_edits_hold_in_their_own_periods_and_forecasts(tmp_path):
    text = BASE.replace("classes:", "  edits: [{links: [road], option: 1, periods: [am]}]\nclasses:", 1)
    edit = "{network: {edits: [{links: [road], option: 1, added_lanes: LANES}]}}"
    text += f"  forecasts: {{2040: {edit.replace('LANES', '4')}}}\n"
    text += f"periods: {{am: {{}}, md: {{}}, pm: {edit.replace('LANES', '2')}}}"
    scenario = trucklane.load(write(tmp_path, text))
    lanes = [
        groups(period, "road")[0][1] for day in (scenario, *scenario.forecasts) for period in day.periods
    ]
    assert lanes == [4, 3, 5, 8, 7, 9] and not scenario.schedule
