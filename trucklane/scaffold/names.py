"""What the name of a file, matrix, sheet or column of trips suggests."""

import re
from typing import Literal

from trucklane.formats.survey import words_of

Traffic = Literal["car", "truck", "likely truck", "no vehicles", "unknown"]

# The first that fits counts, so that drive_transit and car_passenger are not cars.
_SIGNS: tuple[tuple[Traffic, str], ...] = (
    (
        "no vehicles",
        r"transit|walk|bike|bicycl|\bcycl|\bped(estrians?|s)?\b|\brail|\btrains?\b|\bbus(es)?\b|metro\b|ferry"
        r"|\bnon ?motor|\b(pt|nmt|wk|bk|wt|dt|sb|wlk|trn|pnr|knr|lrt|brt|tram|foot)\b"
        r"|\b(car|auto) ?(pass|pax)|\b(time|dist|distance|cost|skim)\b",
    ),
    ("unknown", r"\b(non|no|not) ?(truck|trk)"),
    ("truck", r"truck|trk|lorr[yi]|\bhgvs?\b"),
    ("likely truck", r"freight|heavy|\b(hdv|hdt|mdt|hcv|mcv|sut|mut|ogv|lkw)\b"),
    ("car", r"\b(cars?|autos?|sov|hov|da|sr|drive|taxis?|pkw)\b"),
)
_PERIODS = "ea|early|am|morning|md|mid|midday|ip|interpeak|op|offpeak|pm|afternoon|ev|eve|evening|nt|ln|night"
PERIODS = tuple(_PERIODS.split("|"))  # in the order of the day
_TIMES = re.compile(rf"{_PERIODS}|daily|(19|20)\d\d")
_PEAK_HOUR = re.compile(r"\b(pk|peak) ?(h|hr|hour)\b|\b(ph|phr|hourly)\b")


def traffic_of(name: str) -> Traffic:
    words = words_of(name)
    return next((traffic for traffic, sign in _SIGNS if re.search(sign, words)), "unknown")


def time_of(name: str) -> str:
    """The period or year in a name, as in AM_SOV or trips_2040; '' where it has none."""
    name = re.sub(r"(?i)(?<!\d)24[ _-]?h(rs?|ours?)?(?![a-z])", " daily ", name)
    words = [*words_of(name).split(), *re.findall(r"\d+", name)]
    return " ".join(filter(_TIMES.fullmatch, words))


def period_of(name: str) -> str:
    """'am' for AM_SOV_2040; '' where it names no period of the day, or several."""
    periods = {word for word in time_of(name).split() if word in PERIODS}
    return periods.pop() if len(periods) == 1 else ""


def is_peak_hour(name: str) -> bool:
    return bool(_PEAK_HOUR.search(words_of(name)))


def without_time(name: str) -> str:
    """'SOV' for AM_SOV_2040."""
    pieces = re.findall(r"[A-Z]{2,}(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+", name)
    return "_".join(piece for piece in pieces if not _TIMES.fullmatch(piece.casefold()))
