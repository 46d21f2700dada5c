"""A day's trips, pair by pair."""

import pytest

import trucklane
from tests.days import day, traffic
from trucklane.analysis.changes.trip_changes import largest_by_period


def test_a_pair_is_summed_over_the_periods_so_that_a_loss_offsets_a_gain():
    changes = [
        {"links": ["road"], "option": 1, "periods": ["am"]},
        {"links": ["road"], "set": {"free_flow_time": 10.1}, "periods": ["night"]},
    ]
    (found,) = trucklane.compare(day(), day(improvements=changes)).comparisons
    (gains, losses), _, midday, night = largest_by_period(found.base, found.other, 10)
    assert midday == ([], []) and len(night[1]) == 2
    assert sorted(pair.vehicle_class for pair in gains + losses) == ["car", "truck"]
    for pair in gains + losses:
        assert pair.trips == pytest.approx(found.base.totals[pair.vehicle_class].trips)
        assert pair.time_lost / 60 == pytest.approx(found.classes[pair.vehicle_class].vehicle_hours.amount)


def test_trips_that_no_period_shares_out_are_warned_of():
    cars_only = {"classes": {"car": {"demand": {"factor": 0.5}}}}
    [warning] = trucklane.load(day(periods={"am": cars_only, "pm": cars_only})).warnings
    assert "truck trips are made in each of am and pm" in warning
    assert not trucklane.load(day(periods={"am": traffic(), "pm": traffic()})).warnings


def test_a_table_with_a_row_for_each_period_is_not_summed_in_silence(tmp_path):
    (tmp_path / "trips.csv").write_text("origin,destination,period,trips\nA,B,am,10\nA,B,night,20\n")
    am = {"classes": {"car": {"demand": {"file": str(tmp_path / "trips.csv")}}}}
    assert "rows of every 'period'" in " ".join(trucklane.load(day(periods={"am": am})).warnings)
