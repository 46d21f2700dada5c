"""Adds up the rows of one site: its intervals, its lanes, and the file's classes that make one of ours."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.counts.records import PLACE_FIELDS, CountOptions, CountTable
from trucklane.formats.guesses import in_yaml, is_ignored
from trucklane.ids import label
from trucklane.wording import amount, counted, listed, quoted

_DAY = 24 * 60
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)?\s*(?:([ap])\.?m\b)?", re.IGNORECASE)
_HOUR = re.compile(r"(\d\d?)(\d\d)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_MERIDIEM = re.compile(r"\d\s*[ap]\.?m\b", re.IGNORECASE)
_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+?0\d")
_TOTAL = re.compile(
    r"(.*\W)?(totals?|sum|all|combined|daily|average|mean|24 ?h[a-z]*)(\W.*)?|", re.IGNORECASE
)
_LONGEST_STEP = 60  # minutes; rows that are further apart are likelier to be samples than intervals
_TELL_APART = (
    "Remove the repeat, or name the column that tells the rows apart in `counts.columns`, as "
    "{}, lane, class or site."
)
_CLASS_NUMBER = re.compile(r"(?:fhwa|veh|vehicle)?[ _]?(?:class|cls|cl|c|f|bin)?[ _-]?0*(\d+)")


def class_key(name: str) -> str:
    """'5', '05', 'Class 5' and 'FHWA_5' are one class."""
    if _EXPONENT.fullmatch(name):
        name = label(float(name))
    number = _CLASS_NUMBER.fullmatch(name.casefold())
    return number[1] if number else name.casefold()


@cache
def clock_time(text: str) -> tuple[int, str] | None:
    """The minutes after midnight of 7, 0715, 7:15 PM or 2024-05-01 07:15, and any date before them.

    A span such as 4-5 PM gives its start.
    """
    if text.count("-") + text.count("–") == 1 and _MERIDIEM.search(text) and (span := time_span(text)):
        return span[0], (clock_time(re.split("[-–]", text)[0].strip()) or (0, ""))[1]
    if not (match := _CLOCK.search(text) or _HOUR.fullmatch(text)):
        return None
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "p") if match[3] else int(match[1])
    minutes = 60 * hour + int(match[2] or 0)
    return (minutes, text[: match.start()]) if minutes <= _DAY and int(match[2] or 0) < 60 else None


def time_span(text: str) -> tuple[int, int] | None:
    """The start of 06:00-09:00 and its length, in minutes. It may run past midnight."""
    written = [end.strip() for end in re.split("[-–]", text)]
    ends = [clock_time(end) for end in written] if len(written) == 2 else []
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        return None
    start, end = ends[0][0], ends[1][0]
    starts = [start]
    if _MERIDIEM.search(written[1]) and not _MERIDIEM.search(written[0]) and 60 <= start < 13 * 60:
        starts.append((start + _DAY // 2) % _DAY)  # 4-6 PM is two hours, and so is 11-1 PM
    return min(((each, (end - each) % _DAY or _DAY) for each in starts), key=lambda span: span[1])


def summed(table: CountTable, options: CountOptions) -> CountTable:
    """A row for each site, class and period. An interval that was counted on several days gives its mean."""
    if options.sum_rows:
        for field in ("interval", "lane", "date"):
            table = _without_totals(table, field)
        table = _with_days(_with_clock_times(table))
    table, step = _in_our_periods(_in_our_classes(table, options), options.times)
    sites = _sites(table, "class", "period")
    parts = zip(*(table.text(name) for name in ("interval", "lane", "file_class")), strict=True)
    groups: dict[Hashable, dict[tuple[str, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    seen = Counter[Hashable]()
    for row, (site, part) in enumerate(zip(sites, parts, strict=True)):
        seen[site, part] += 1
        groups[site if options.sum_rows else (site, seen[site, part])][part].append(row)
    totals = [_total(table, by_part) for by_part in groups.values()]
    first = np.array([next(iter(by_part.values()))[0] for by_part in groups.values()], dtype=np.int32)
    intervals = np.array([len({part[0] for part in by_part}) for by_part in groups.values()])
    sums = table.take(first)
    hours = np.where(intervals > 1, intervals * step / 60, step / 60 if options.times else np.nan)
    sums = replace(sums, count=np.array(totals), numbers={**sums.numbers, "hours": hours})
    return sums.noting(*_gaps(sums, intervals), *_repeated_dates(table, groups.values()))


def _total(table: CountTable, by_part: Mapping[tuple[str, ...], list[int]]) -> float:
    rows = [row for part in by_part.values() for row in part]
    for name, column in (
        ("weight", table.numbers.get("weight")),
        ("screenline", table.texts.get("screenline")),
    ):
        if column is not None and (odd := [row for row in rows if str(column[row]) != str(column[rows[0]])]):
            message = f"This row's {name} differs from that of the rows that it is added to."
            raise InputError(table.source.mistake(odd[0], message, "Give one site's rows the same."))
    if "interval" not in table.texts and "date" not in table.texts:
        return float(table.count[rows].sum())
    dates = table.texts["date"]
    for (interval, *_), part in by_part.items():
        if interval and len({dates[row] for row in part}) < len(part):
            fix = _TELL_APART.format("date")
            raise InputError(table.source.mistake(part[-1], f"This site has {quoted(interval)} twice.", fix))
    return float((table.count[rows] / table.numbers["days"][rows]).sum())


def _sites(table: CountTable, *words: str) -> Iterator[Hashable]:
    """What each row has in common with the others of its site, and these words of it."""
    return zip(
        *(table.text(name) for name in (*PLACE_FIELDS, "site", *words)),
        *(np.nan_to_num(table.number(name), nan=-1).tolist() for name in ("lon", "lat", "bearing")),
        (table.number("both_directions") == 1).tolist(),
        strict=True,
    )


def _without_totals(table: CountTable, field: str) -> CountTable:
    """Leaves out the rows that sum up a site's other intervals, lanes or dates, and so would count twice.

    Lane 0 is all lanes to the FHWA and the first lane to others, so it is a total only if it adds up.
    """
    words = table.text(field)
    totals = {word for word in set(words) if _TOTAL.fullmatch(word) and (word or field != "date")}
    suspects = totals | ({"0"} & set(words) if field == "lane" else set())
    if not suspects or suspects == set(words) == {""}:
        return table
    by_site = defaultdict(list)
    for row, site in enumerate(_sites(table, "period")):
        by_site[site].append(row)
    dropped, unequal = list[int](), list[int]()
    for rows in by_site.values():
        parts = [row for row in rows if words[row] not in suspects]
        wholes = [row for row in rows if words[row] in totals] if parts else []
        zeros = [row for row in rows if words[row] in suspects - totals] if parts else []
        if zeros and np.isclose(table.count[zeros].sum(), table.count[parts].sum()):
            dropped += zeros
        else:
            parts += zeros
        dropped += wholes
        if wholes and field != "date" and not np.isclose(table.count[wholes].sum(), table.count[parts].sum()):
            unequal += wholes
    if not dropped:
        return table
    note = Diagnostic("left-out", f"{counted(len(dropped), 'row')} of counts with the total over {field}s.")
    if unequal:
        message = (
            f"The row with the {field} {quoted(words[unequal[0]])} is taken for a total and left out, though "
            "its site's other rows do not add up to it."
        )
        fix = f"Check that no {field} is missing. Then remove the row, or give it its own {field}."
        note = table.source.mistake(unequal[0], message, fix).as_warning("non-data-rows")
    return table.take(np.delete(np.arange(len(table), dtype=np.int32), dropped)).noting(note)


def _with_days(table: CountTable) -> CountTable:
    """Adds the days on which each row's interval was counted. A class with no row on one had no vehicles."""
    if "interval" not in table.texts and "date" not in table.texts:
        return table
    keys, dates = list(_sites(table, "period", "interval", "lane")), table.text("date")
    days = Counter(key for key, _ in set(zip(keys, dates, strict=True)))
    numbers = {**table.numbers, "days": np.array([days[key] for key in keys], dtype=float)}
    return replace(table, numbers=numbers, texts={**table.texts, "date": dates})


def _gaps(sums: CountTable, intervals: np.ndarray) -> Iterator[Diagnostic]:
    """A site that lacks intervals would pass for a quieter road."""
    periods = np.array(sums.text("period"))
    most = {period: intervals[periods == period].max() for period in set(periods.tolist())}
    short = [row for row, period in enumerate(periods.tolist()) if intervals[row] < most[period]]
    if short:
        message = (
            f"Intervals are missing from {counted(len(short), 'count')}: this one has "
            f"{intervals[short[0]]}, and others have {most[periods[short[0]]]}."
        )
        fix = "Fill them in, with 0 where nothing passed, or remove the site."
        yield sums.source.mistake(short[0], message, fix).as_warning("missing-intervals")


def _repeated_dates(
    table: CountTable, groups: Iterable[Mapping[tuple[str, ...], list[int]]]
) -> Iterator[Diagnostic]:
    """With no interval, two rows of one date may be two parts of its count, or the same count twice."""
    dates = table.text("date")
    for rows in (rows for by_part in groups for rows in by_part.values()):
        first = {dates[row]: row for row in reversed(rows)}
        if repeats := [row for row in rows if dates[row] and first[dates[row]] != row]:
            message = f"This site has the date {quoted(dates[repeats[0]])} twice, and its rows are added up."
            yield table.source.mistake(repeats[0], message, _TELL_APART.format("interval")).as_warning(
                "repeated-counts"
            )
            return


def _in_our_classes(table: CountTable, options: CountOptions) -> CountTable:
    """Renames the classes that `classes` lists, and leaves out the file's others."""
    if not options.classes:
        return table
    ours = {class_key(name): name for name in ("", "all", *options.classes)}
    ours |= {class_key(theirs): name for name, listing in options.classes.items() for theirs in listing}
    names = table.text("class")
    keys = {name: class_key(name) for name in set(names)}
    known = np.array([keys[name] in ours for name in names], dtype=bool)
    others = {name for name in keys if keys[name] not in ours and not is_ignored(name, options.ignore)}
    if others:
        rows = [row for row, name in enumerate(names) if name in others]
        named = sorted(others, key=lambda name: (len(name), name))
        message = (
            f"`counts.classes` does not list {listed(named)}, so {amount(table.count[rows].sum())} counted "
            "vehicles are left out."
        )
        fix = f"List each under a class, or set `counts.ignore: [{', '.join(map(in_yaml, named[:20]))}]`."
        table = table.noting(table.source.mistake(rows[0], message, fix).as_warning("unlisted-class"))
    renamed = {"class": [ours.get(keys[name], "") for name in names], "file_class": names}
    return replace(table, texts={**table.texts, **renamed}).take(np.flatnonzero(known).astype(np.int32))


def _with_clock_times(table: CountTable) -> CountTable:
    """Spells each interval's start one way, and moves any date in it to the date."""
    starts = table.text("interval")
    if all(map(str.isdecimal, starts)) and any(len(text) > 2 for text in starts):
        starts = [text.zfill(4) for text in starts]  # a spreadsheet saves 0015 as 15
    times = [clock_time(text) for text in starts]
    if "interval" not in table.texts or None in times:
        return table
    known = [time for time in times if time]
    texts = {
        "interval": [f"{minutes // 60:02}:{minutes % 60:02}" for minutes, _ in known],
        "date": [date or day for date, (_, day) in zip(table.text("date"), known, strict=True)],
    }
    minutes = np.array([minutes for minutes, _ in known], dtype=float)
    return replace(table, texts={**table.texts, **texts}, numbers={**table.numbers, "minutes": minutes})


def _in_our_periods(table: CountTable, times: Mapping[str, str]) -> tuple[CountTable, float]:
    """Keeps the intervals that start within `times`, each with its period. Also gives their minutes."""
    minutes = table.number("minutes")
    steps = np.diff(np.unique(minutes))
    step = float(steps.min()) if len(steps) else np.nan
    if not times or not len(table):
        return table, step
    if unclear := [row for row, text in enumerate(table.text("interval")) if not clock_time(text)]:
        message = f"The interval {quoted(table.text('interval')[unclear[0]])} is not a time of day."
        raise InputError(table.source.mistake(unclear[0], message, "Write its start, as in 07:15."))
    if minutes.max() == _DAY and minutes.min() > 0:  # hours that run from 1 to 24 are named by their ends
        minutes = minutes - np.nan_to_num(step)
    rows, periods = list[int](), list[str]()
    for period, text in times.items():
        start, length = time_span(text) or (0, 0)
        within: Sequence[int] = np.flatnonzero((minutes - start) % _DAY < length).tolist()
        if not within:
            fix = "Correct `counts.times`."
            raise InputError(table.source.mistake(None, f"No interval starts within {quoted(text)}.", fix))
        starts = np.unique((minutes[within] - start) % _DAY)
        apart = min((gap for gap in np.diff(starts) if gap <= _LONGEST_STEP), default=step)
        if apart <= _LONGEST_STEP and (covered := len(starts) * apart) != length:
            message = (
                f"The intervals that start within {quoted(text)} cover {covered:g} minutes, not its {length}."
            )
            fix = "Give `counts.times` the span that was both counted and modelled, or leave that period out."
            table = table.noting(table.source.mistake(None, message, fix).as_warning("missing-intervals"))
        if twice := sorted(set(rows).intersection(within)):
            message = (
                f"The interval {table.text('interval')[twice[0]]} counts in {period} and in another period."
            )
            fix = "Make the spans of `counts.times` meet: each ends where the next starts."
            table = table.noting(table.source.mistake(twice[0], message, fix).as_warning("repeated-counts"))
        rows += within
        periods += [period] * len(within)
    kept = table.take(np.array(rows, dtype=np.int32))
    if outside := len(table) - len(set(rows)):
        kept = kept.noting(Diagnostic("left-out", f"{counted(outside, 'row')} of counts outside `times`."))
    return (replace(kept, texts={**kept.texts, "period": periods}) if any(periods) else kept), step
