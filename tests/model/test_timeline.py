"""Stages, and the weights with which each modelled case counts."""

import numpy as np
import pytest

from trucklane.analysis.appraisal.spending import Spending
from trucklane.model import Appraisal, Improvement
from trucklane.model.timeline import Case, Timeline

APPRAISAL = Appraisal(500, 20, 0.07, {}, base_year=2029)


def entry(name, **keys):
    return Improvement(name, "", (), entry=name, **keys)


def test_no_line_is_drawn_from_one_stage_to_another():
    build = (entry("zone", opens=2034, until=2034), entry("lane", opens=2035))
    timeline = Timeline(APPRAISAL, (), build, (2030, 2049))
    assert [(stage[0], stage[-1]) for stage in timeline.stages] == [(2030, 2033), (2034, 2034), (2035, 2049)]
    assert sum(timeline.shares.values()) == pytest.approx(np.ones(20))
    in_2035 = {case: shares[5] for case, shares in timeline.shares.items() if shares[5]}
    assert in_2035 == pytest.approx({Case(2030, 2035): 14 / 19, Case(2049, 2035): 5 / 19})
    assert timeline.first_open_year == 2035


def test_a_work_zone_before_the_opening_has_the_shared_roads_but_not_the_project():
    shared, lane, zone = entry("ban"), entry("lane"), entry("zone", opens=2027, until=2028)
    timeline = Timeline(APPRAISAL, (shared,), (shared, lane, zone))
    assert timeline.years[:3] == (2027, 2028, 2030)
    assert timeline.in_place(2027) == ((shared,), (shared, zone))
    assert timeline.in_place(2030) == ((shared,), (shared, lane))


def test_upkeep_and_life_run_from_the_opening_and_end_with_the_entry():
    lane = entry("lane", cost=12e6, phases=((2034, 12e6),), upkeep=2e5, life=40, opens=2035)
    assert Spending.of([lane], APPRAISAL).present_values(APPRAISAL) == pytest.approx(
        (8_555_834, 1_298_763, 1_938_143), abs=1
    )
    trial = Spending.of([entry("trial", cost=9.0, upkeep=1.0, life=40, opens=2032, until=2033)], APPRAISAL)
    assert [trial.upkeep_in(year) for year in range(2031, 2035)] == [0, 1, 1, 0]
    assert trial.residual == 0
