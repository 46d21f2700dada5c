"""Checks lengths and times against coordinates and common sense, and names the likely unit."""

from dataclasses import dataclass

import numpy as np

from trucklane.formats.network.coordinates import (
    UNIT_WORDS,
    USUAL_CIRCUITY,
    nearest_length_unit,
    straight_distances,
    typical_ratio,
)
from trucklane.model import Units
from trucklane.model.arrays import Floats
from trucklane.model.units import HOURS_PER, METRES_PER, METRES_PER_HOUR_AT
from trucklane.wording import amount

TIME_WORDS = {"min": "minutes", "h": "hours", "s": "seconds"}
POSSIBLE_KM_H = (1.5, 300.0)  # a typical link's free-flow speed outside this range is a mistake
LIKELY_KM_H = (20.0, 130.0)  # from a town street to a motorway
LONGEST_TYPICAL_LINK_KM = 500.0  # even a sketch of a continent has shorter links
LONGEST_IN_A_LARGE_NETWORK_KM = 80.0  # any real length in feet or metres, read as mi or km, is more
LARGE_NETWORK_LINKS = 500  # more than anyone sketches by hand
CLOSE_FIT = 1.2  # a factor between lengths and coordinates that detours can explain
NO_FIT = 10.0  # and one that nothing can
LINKS_TO_JUDGE_BY = 5  # the fewest whose quartiles mean anything
LINKS_TO_AVERAGE = 30  # enough for a few winding roads not to count


@dataclass(frozen=True)
class UnitSuspicion:
    evidence: str
    quantity: str = "length"
    likely_unit: str | None = None

    def __str__(self) -> str:
        if self.likely_unit is None:
            return f"{self.evidence} Check `units`."
        word = (UNIT_WORDS | TIME_WORDS)[self.likely_unit]
        setting = f"`units: {{{self.quantity}: {self.likely_unit}}}`"
        return f"{self.evidence} The {self.quantity}s look like {word}; if so, set {setting}."


def suspect_units(length: Floats, time: Floats, ends: Floats | None, units: Units) -> UnitSuspicion | None:
    """Arrays are per link, NaN where unknown. `ends` holds the tails' and heads' longitudes and latitudes."""
    by_coordinates = None if ends is None else _against_coordinates(length, ends, units)
    return by_coordinates or _against_speeds(length, time, units) or _against_sizes(length, units)


def _against_coordinates(length: Floats, ends: Floats, units: Units) -> UnitSuspicion | None:
    straight = straight_distances(ends[0], ends[1], ends[2], ends[3], geographic=True)
    metres = typical_ratio(straight, length)
    known = (straight > 0) & (length > 0)
    if metres is None:
        return None
    factor = units.metres / metres
    low, high = np.quantile(length[known] / straight[known], [0.25, 0.75])
    consistent = known.sum() >= LINKS_TO_JUDGE_BY and high < low * CLOSE_FIT
    if known.sum() >= LINKS_TO_AVERAGE:  # rounded coordinates scatter single links, but not the whole
        consistent |= 1 / CLOSE_FIT < length[known].sum() / straight[known].sum() * metres < CLOSE_FIT
    far_off = not 1 / NO_FIT < factor < NO_FIT
    likely = nearest_length_unit(metres * USUAL_CIRCUITY, within=1.5 if far_off else CLOSE_FIT)
    if not far_off and not (consistent and likely not in (None, units.length)):
        return None
    evidence = (
        f"Read in {UNIT_WORDS[units.length]}, a typical link is {amount(factor)} times as long as the "
        "straight line between its nodes."
    )
    return UnitSuspicion(evidence, "length", likely)


def _against_speeds(length: Floats, time: Floats, units: Units) -> UnitSuspicion | None:
    ratio = typical_ratio(length, time)
    if ratio is None:
        return None
    km_h = ratio * units.metres / units.hours / 1000
    if POSSIBLE_KM_H[0] <= km_h <= POSSIBLE_KM_H[1]:
        return None
    speed = amount(km_h * 1000 / METRES_PER_HOUR_AT[units.speed])
    evidence = f"Lengths and free-flow times give a typical speed of {speed} {units.speed}."
    own_system = _small_unit(units)
    lengths = sorted(METRES_PER, key=lambda unit: unit != own_system)
    options = [("length", unit, METRES_PER[unit] / units.metres) for unit in lengths]
    if _against_sizes(length, units) is None:  # or else the lengths are wrong whatever the times are
        options += [("time", unit, units.hours / hours) for unit, hours in HOURS_PER.items()]
    fitting = (option[:2] for option in options if LIKELY_KM_H[0] <= km_h * option[2] <= LIKELY_KM_H[1])
    return UnitSuspicion(evidence, *next(fitting, ("length", None)))


def _against_sizes(length: Floats, units: Units) -> UnitSuspicion | None:
    """Where times come from lengths and speeds, only the lengths' own size shows a wrong unit."""
    typical = typical_ratio(length, np.ones(len(length)))
    longest = LONGEST_IN_A_LARGE_NETWORK_KM if len(length) >= LARGE_NETWORK_LINKS else LONGEST_TYPICAL_LINK_KM
    if typical is None or typical * units.metres / 1000 <= longest:
        return None
    evidence = f"A typical link is {amount(typical)} {UNIT_WORDS[units.length]} long."
    return UnitSuspicion(evidence, "length", _small_unit(units) if units.length in ("mi", "km") else None)


def _small_unit(units: Units) -> str:
    return "ft" if units.speed == "mph" else "m"
