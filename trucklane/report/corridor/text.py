"""The sentences with which a report opens on a corridor."""

import math
from collections.abc import Mapping, Sequence

from trucklane.report.common.wording import capitalised, number
from trucklane.report.corridor.roads import Drive, Way
from trucklane.report.corridor.tables import time_digits
from trucklane.wording import listed

_MOST_NAMED = 3  # alternatives; the table has them all


def lead(ways: Sequence[Way], when: str) -> str:
    """The times from end to end in one corridor's slower direction, without and with each alternative."""
    way, digits = max(ways, key=lambda way: way.severity), time_digits(ways)
    road, places = way.road, way.road.result.places
    length = f" ({number(road.length, 1)} {road.display.distance_name})" if road.length > 0 else ""
    period = f" in {way.period}" if way.period else ""
    period = f"{when}, in the slowest period, {way.period}" if way.is_day else period + when
    opening = f"On {way.corridor} {way.direction} from {places[0]} to {places[-1]}{length}{period},"
    without = "the road is not there" if way.base is None else _in_full(way.base.peak.minutes, digits)
    if not way.builds:
        return f"{opening} {without}."
    builds = {name: after for name, (_, after) in way.builds.items() if after}
    named = list(builds)
    if len(named) > _MOST_NAMED:
        named = sorted(named, key=lambda name: _total_minutes(builds[name]))[: _MOST_NAMED - 1]
    sentences = [f"{opening} {without} with no project."]
    if all(_is_like(way.base, builds[name]) for name in named) and named:
        times = [f"{_in_brief(builds[name].peak.minutes, digits)} with “{name}”" for name in named]
        subject = "They take" if len(named) == len(builds) else "At best they take"
        sentences.append(f"{subject} {'; '.join(times)}.")
    else:
        sentences += [f"With “{name}”, {_in_full(builds[name].peak.minutes, digits)}." for name in named]
    return capitalised(" ".join(sentences))


def _is_like(base: Drive | None, build: Drive) -> bool:
    """Whether the same kinds get through in both, so that bare figures can be read."""
    if base is None or base.peak.minutes.keys() != build.peak.minutes.keys():
        return False
    return all(map(math.isfinite, (*base.peak.minutes.values(), *build.peak.minutes.values())))


def _total_minutes(drive: Drive) -> float:
    total = sum(drive.peak.minutes.values())
    return total if math.isfinite(total) else math.inf


def _in_full(minutes: Mapping[str, float], digits: int) -> str:
    """Such as "cars take 31.3 minutes and trucks 32.0"."""
    timed = [(f"{kind}s", number(time, digits)) for kind, time in minutes.items() if math.isfinite(time)]
    stopped = [f"{kind}s" for kind, time in minutes.items() if not math.isfinite(time)]
    parts = [f"{who} take {time} minutes" for who, time in timed[:1]]
    parts += [f"{who} {time}" for who, time in timed[1:]]
    return listed([*parts, *([f"{listed(stopped)} have no way through"] if stopped else [])])


def _in_brief(minutes: Mapping[str, float], digits: int) -> str:
    return listed([number(time, digits) for time in minutes.values()])
