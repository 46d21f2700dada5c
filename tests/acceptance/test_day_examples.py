"""Whole days: the Texas example, and an agency's model."""

import pytest

import trucklane
from tests.helpers import ROOT
from trucklane.formats.network import links

TAHOE_MILES = {"AM": 489_745, "MD": 1_155_033, "PM": 678_453, "LN": 766_078}


def test_the_texas_days_load_without_warnings_and_cost_what_the_busy_hours_do():
    folder = ROOT / "scenarios" / "texas"
    for name in ("mixed-lane", "truck-lanes", "separated"):
        day, hour = (trucklane.load(folder / f"{prefix}{name}.yaml") for prefix in ("day-", ""))
        assert (day.warnings, len(day.periods), len(day.forecasts)) == ((), 4, 2)
        assert day.improvements[-1].cost == hour.improvements[-1].cost


def test_tahoes_four_periods_run_from_one_reading_of_the_network(data, monkeypatch):
    folder, readings = data / "agency" / "tahoe", []
    open_table = links.open_table
    monkeypatch.setattr(links, "open_table", lambda *given: readings.append(1) or open_table(*given))
    network = {
        "file": folder / "links.csv.gz",
        "direction": "Dir",
        "columns": {"free_flow_time": "FF_TravelTime"},
        "nodes": {"file": folder / "nodes.csv", "columns": {"zone": "TAZ"}},
        "centroids": "zones",
    }
    periods = {
        name: {
            "network": {"columns": {"capacity": f"{name}_Cap"}},
            "classes": {
                "car": {"demand": {"file": folder / f"Trips_{name}_base.csv.gz", "column": ["DA", "SA"]}}
            },
        }
        for name in TAHOE_MILES
    }
    closed = [{"where": {"capacity": 0}, "close": True}]
    run = trucklane.solve({"network": network, "periods": periods, "improvements": closed})
    miles = {name: one.totals["car"].vehicle_distance for name, one in run.periods.items()}
    assert miles == pytest.approx(TAHOE_MILES, rel=1e-5)
    assert len(readings) == 1
