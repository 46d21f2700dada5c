"""Each class's totals over the periods of a day."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from trucklane.analysis.totals import ClassTotals
from trucklane.model import Units


def day_totals(periods: Sequence[Mapping[str, ClassTotals]], units: Units) -> dict[str, ClassTotals]:
    names = dict.fromkeys(name for totals in periods for name in totals)
    return {name: _summed([totals[name] for totals in periods if name in totals], units) for name in names}


def _summed(periods: Sequence[ClassTotals], units: Units) -> ClassTotals:
    figures: dict[str, Any] = {}
    for name in (field.name for field in fields(ClassTotals)):
        values = [getattr(totals, name) for totals in periods]
        figures[name] = None if None in values else max(values) if name.endswith("_gap") else sum(values)
    time, distance = figures["vehicle_hours"] / units.hours, figures["vehicle_distance"]
    figures["mean_speed"] = distance / time / units.length_per_time if time and distance is not None else None
    figures["mean_trip_time"] = time / figures["trips"] if figures["trips"] else None
    return ClassTotals(**figures)
