"""Damaged scenarios give an InputError or a sound problem, never anything else."""

import copy
import math
import random

import numpy as np
import pytest

from tests.scenario.support import assert_same, write
from trucklane.errors import InputError
from trucklane.scenario import ScenarioFamily, load_scenario
from trucklane.scenario.schema.validation import key_paths
from trucklane.scenario.yaml.reader import parse_yaml
from trucklane.scenario.yaml.writer import dump_yaml

RICH = """\
name: Everything
units: {length: km, time: min}
network:
  links:
    - {id: a, from: 1, to: 2, lanes: 3, capacity: 6000, length: 10, speed: 100, two_way: true, toll: 1}
    - {id: b, from: 2, to: 3, type: rural, length: 20, truck_pce: 3, county: Hays}
    - {from: 1, to: 3, lanes: 2, capacity: 900, length: 35, free_flow_time: 30, ban: [truck], preload: 50}
    - {id: c, from: 3, to: 4, lanes: 1, capacity: 9000, length: 1, free_flow_time: 0, alpha: 0}
  link_types: {rural: {lanes: 2, lane_capacity: 1500, speed: 80, two_way: true}}
  nodes: [{id: 1, x: 0, y: 0}, {id: 2, x: 9, y: 0}, {id: 3, x: 9, y: 9}]
  centroids: [4]
  capacity_factor: 0.9
bpr: {alpha: 0.2, beta: 4}
classes:
  car:
    value_of_time: 20
    demand: {trips: [[1, 3, 3000], [3, 1, 500], [1, 4, 20]]}
  truck:
    max_speed: 90
    distance_cost: 0.5
    value_of_time: 40
    bpr: {beta: 5}
    demand: {factor: 1.5, trips: [[1, 3, 400]]}
improvements:
  - {links: [a], option: 3, lane: {speed: 110}, cost: 1e6}
  - {where: {county: Hays, lanes: {min: 2}}, set: {toll: 2}}
  - {path: [2, 3], both_directions: true, lane_groups: [{name: x, lanes: 1, allow: [car]}, {name: y}]}
  - {add_link: {id: n, from: 2, to: 4, capacity: 500, lanes: 1, free_flow_time: 9}}
  - {links: all, option: 1, replace: true}
  - {links: [b], option: open, added_lanes: 2, replace: true}
  - {links: [n], ban: [truck]}
  - {links: [1-3], close: true}
solver: {method: frank-wolfe, inner_iterations: 3, unreachable: skip}
outputs: {skims: true, select_link: {s: {links: [b], group: existing}}}
appraisal:
  periods_per_year: 500
  years: 20
  discount_rate: 0.05
  classes: {car: {value_of_time: 20, operating_cost: 1}, truck: {value_of_time: 40, operating_cost: 2}}
"""
DOCUMENT = parse_yaml(RICH, "")[0].plain()
KEYS = sorted({path[-1] for path in key_paths("scenario")} | {"truck_pce", "car_toll", "car", ""})
NUMBERS = [0, 1, 2, 3, 4, 0.5, 1e15, 1e-300, 5e-324, -1, 1e308, 10**30, math.nan, math.inf]
WORDS = ["", " ", "a", "b", "n", "all", "none", "zones", "car", "truck", "rural", "1", "é\n", "\0", "x" * 300]
SHAPES = [None, True, False, [], {}, [None], [[]], [{}], ["a"], [1, 2], ["truck"], {"min": 1}]
SCRAPS = [*"{}[],:-#&*!|>'\"%@\t\n 0.e", "“", "\x00", "\x85", "\u2028", "<<: ", "? ", "*a", "&a ", "---\n"]


def slots(part):
    for key in list(part) if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from slots(part[key])


def with_damaged_values(chance):
    document = copy.deepcopy(DOCUMENT)
    for _ in range(chance.choice([1, 1, 2, 3])):
        (holder, key), (other, other_key) = chance.sample(list(slots(document)), 2)
        alike = NUMBERS if isinstance(holder[key], int | float) else WORDS
        value = copy.deepcopy(chance.choice(chance.choice([alike, alike, SHAPES, [other[other_key]]])))
        harm = chance.random()
        if harm < 0.25:
            del holder[key]
        elif harm < 0.45 and isinstance(holder, dict):
            holder[chance.choice(KEYS)] = value
        else:
            holder[key] = value
    return document


def with_damaged_text(chance):
    text = RICH
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(["", *SCRAPS]) + text[at + chance.choice([0, 1, 1, 5, 200]) :]
    return text


def assert_sound(scenario):
    arcs = scenario.problem.network.arcs
    assert (np.isfinite(arcs.capacity) & (arcs.capacity > 0) & np.isfinite(arcs.preload)).all()
    for each in scenario.problem.classes:
        for column in (each.free_flow_time, each.alpha, each.beta, each.toll, each.fixed_cost):
            assert (np.isfinite(column) & (column >= 0)).all()
        for column in (each.pce, each.demand.trips):
            assert (np.isfinite(column) & (column > 0)).all()
    again = load_scenario(parse_yaml(dump_yaml(scenario.document), "")[0].plain())
    assert_same(again.problem, scenario.problem)


def loads(load, *arguments):
    try:
        scenario = load(*arguments)
    except InputError as error:
        assert error.mistakes
        return False
    assert_sound(scenario)
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_values(seed):
    chance = random.Random(seed)
    outcomes = {loads(load_scenario, with_damaged_values(chance)) for _ in range(50)}
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("error")
def test_damaged_text(tmp_path):
    chance = random.Random(0)
    outcomes = {loads(load_scenario, write(tmp_path, with_damaged_text(chance))) for _ in range(150)}
    assert outcomes == {True, False}


def damaged_override(chance):
    path = chance.choice(key_paths("scenario"))
    steps = [chance.choice(["truck", "rural", "s"]) if step == "<name>" else step for step in path]
    if steps[0] == "improvements" or steps[:2] == ["network", "links"]:
        steps.insert(2 if steps[0] == "network" else 1, str(chance.randrange(9)))
    return {".".join(steps): chance.choice(chance.choice([NUMBERS, NUMBERS, WORDS, SHAPES]))}


@pytest.mark.filterwarnings("error")
def test_damaged_overrides():
    chance, family = random.Random(0), ScenarioFamily(DOCUMENT)
    assert {loads(family.variant, damaged_override(chance)) for _ in range(200)} == {True, False}
