"""Works out a scenario's classes from the user's demand files: one per file, matrix, sheet or column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from trucklane.errors import InputError
from trucklane.formats import DemandOptions, FileOptions, read_demand, survey
from trucklane.scaffold.checks import Guessed, Guesses, proposed
from trucklane.scaffold.names import (
    PERIODS,
    Traffic,
    is_peak_hour,
    period_of,
    time_of,
    traffic_of,
    without_time,
)

CAR_WORDS = frozenset({"car", "cars", "auto", "autos", "passenger"})
LONGEST_NAME = 30  # it heads columns of tables


@dataclass(frozen=True)
class ClassDraft:
    name: str
    file: Path
    picks: Mapping[str, str] = field(default_factory=dict)  # matrix, sheet or column
    pce: float | None = None
    called: str = ""  # in the user's files
    traffic: Traffic = "unknown"
    left_out: str = ""  # why, where it is written only as a comment
    period: str = ""  # where the files hold a day, and this is the class's demand in one period
    twin: str = ""  # an earlier file that has a class of the same name, for the same time

    @property
    def is_truck(self) -> bool:
        return self.traffic in ("truck", "likely truck")

    def guesses(self) -> Guesses:
        reason = f"{self.file.name} is added to {self.twin}, though both have {self.called}"
        return {**self._readers_guesses(), **({"factor": Guessed("1", reason)} if self.twin else {})}

    def _readers_guesses(self) -> Guesses:
        """What its reader proposes for `demand`. An OMX file is too large to read for that alone."""
        options = DemandOptions(self.picks.get("column"), matrix=self.picks.get("matrix"))
        if survey.is_omx(self.file, FileOptions()):
            return {}
        try:
            return proposed(read_demand(self.file, options, FileOptions(sheet=self.picks.get("sheet"))).notes)
        except InputError:
            if survey.is_bare_list(self.file):
                return {"header": Guessed("[origin, destination, trips]", f"{self.file.name} has no header")}
            return {}  # reported, with the rest, when the finished scenario is checked


def draft_classes(demand: Sequence[Path], gmns_folder: Path | None) -> list[ClassDraft]:
    """With no demand files given, those of the GMNS folder are taken."""
    listed = survey.gmns_modes(gmns_folder) if gmns_folder else []
    modes = {
        file.resolve(): ClassDraft(name, file, {}, pce, name, _vehicles(traffic_of(name)))
        for name, file, pce in listed
        if file.is_file()
    }
    drafts = []
    for path in demand or list(modes):
        mode = modes.get(path.resolve())
        drafts += [mode] if mode and mode.name else _drafts_in(path)
    if len(drafts) == 1 and not drafts[0].is_truck and drafts[0] not in modes.values():
        traffic = drafts[0].traffic if drafts[0].traffic == "no vehicles" else "car"
        return [replace(drafts[0], name="car", traffic=traffic)]
    drafts = _without_peak_hours(_on_the_road(drafts))
    return _of_a_day(drafts) or _with_distinct_names(_of_one_time(drafts))


def _vehicles(traffic: Traffic) -> Traffic:
    """For a mode that a GMNS folder assigns to its roads."""
    return "unknown" if traffic == "no vehicles" else traffic


def _drafts_in(path: Path) -> list[ClassDraft]:
    key, titles = survey.demand_parts(path)
    parts = list(titles)
    named = [part for part in titles.values() if traffic_of(part) in ("car", "truck", "likely truck")]
    usual = list(filter(survey.names_trips, parts)) if key == "column" and not named else []
    several = [part for part in usual or parts if not survey.TOTAL.fullmatch(part)] or usual or parts
    if len(usual or parts) < 2:
        called = named[0] if named else path.name.split(".")[0]
        picks = {key: several[0]} if len(parts) > 1 else {}
        return [ClassDraft(_class_name(called), path, picks, None, called, traffic_of(called))]
    return [
        ClassDraft(
            _class_name(titles[part]), path, {key: part}, None, titles[part], _traffic(titles[part], path)
        )
        for part in several
    ]


def _traffic(part: str, path: Path) -> Traffic:
    """A matrix called AM in trucks.omx holds trucks."""
    of_part, of_file = traffic_of(part), traffic_of(path.name.split(".")[0])
    return "likely truck" if of_part == "unknown" and of_file == "truck" else of_part


def _on_the_road(drafts: list[ClassDraft]) -> list[ClassDraft]:
    if all(draft.traffic == "no vehicles" for draft in drafts):
        return drafts
    reason = "not road vehicles, by their names"
    return [replace(draft, left_out=reason) if draft.traffic == "no vehicles" else draft for draft in drafts]


def _without_peak_hours(drafts: list[ClassDraft]) -> list[ClassDraft]:
    """A peak hour's trips are among those of its period, where that has a table too."""
    names = [f"{draft.called} {draft.file.name}" for draft in drafts]
    whole = {
        period_of(name)
        for name, draft in zip(names, drafts, strict=True)
        if not (is_peak_hour(name) or draft.left_out)
    }
    reason = "a peak hour's (in {}), which its period includes"
    return [
        replace(draft, left_out=draft.left_out or reason.format(draft.file.name))
        if is_peak_hour(name) and period_of(name) in whole
        else draft
        for name, draft in zip(names, drafts, strict=True)
    ]


def _of_one_time(drafts: list[ClassDraft]) -> list[ClassDraft]:
    """Classes share the road, which the trips of different periods or years do not."""
    times = [time_of(draft.called) or time_of(draft.file.name) for draft in drafts]
    first = next((time for time, draft in zip(times, drafts, strict=True) if time and not draft.left_out), "")
    reason = f"of another period or year than {first}, by their names"
    return [
        replace(draft, left_out=draft.left_out or reason) if time not in ("", first) else draft
        for time, draft in zip(times, drafts, strict=True)
    ]


def _of_a_day(drafts: list[ClassDraft]) -> list[ClassDraft]:
    """By period, in the order of the day, if the names give several periods of one year."""
    times = [f"{time_of(draft.called)} {time_of(draft.file.name)}" for draft in drafts]
    periods = [period_of(draft.called) or period_of(draft.file.name) for draft in drafts]
    years = [next(filter(str.isdigit, time.split()), "") for time in times]
    timed = [index for index, draft in enumerate(drafts) if periods[index] and not draft.left_out]
    year = next((years[index] for index in timed if years[index]), "")
    timed = [index for index in timed if years[index] in ("", year)]
    if len({periods[index] for index in timed}) < 2:
        return []
    day = []
    for period in (period for period in PERIODS if period in periods):
        of_period = [_in_period(drafts[index], period) for index in timed if periods[index] == period]
        alone = len(of_period) == 1 and not of_period[0].is_truck and len(timed) == len(set(periods) - {""})
        day += (
            [replace(of_period[0], name="car", traffic="car")] if alone else _with_distinct_names(of_period)
        )
    in_year = f" in {year}" if year else ""
    reason = f"of no period of the day{in_year}, by their names"
    rest = [
        replace(draft, left_out=draft.left_out or reason)
        for at, draft in enumerate(drafts)
        if at not in timed
    ]
    return day + _with_distinct_names(rest)


def _in_period(draft: ClassDraft, period: str) -> ClassDraft:
    """A column called AM takes its class from its file's name."""
    called = without_time(draft.called) or without_time(draft.file.name.split(".")[0])
    traffic = traffic_of(called) if draft.traffic in ("unknown", "likely truck") else draft.traffic
    traffic = draft.traffic if traffic in ("unknown", "no vehicles") else traffic
    return replace(draft, name=_class_name(called), called=called, traffic=traffic, period=period)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _class_name(text: str) -> str:
    """`truck` for truck_trips, but medium_truck keeps its name."""
    idle = {"trips", "demand", "od", "matrix", "table"}
    kept = [word for word in _words(text) if word not in idle] or _words(text) or ["car"]
    if len(kept) == 1 and kept[0] in CAR_WORDS | {"truck", "trucks"}:
        return "car" if kept[0] in CAR_WORDS else "truck"
    name = "_".join(kept)[:LONGEST_NAME]
    return name if name[0].isalpha() else f"class_{name}"


def _with_distinct_names(drafts: list[ClassDraft]) -> list[ClassDraft]:
    distinct: dict[str, ClassDraft] = {}
    for draft in drafts:
        names = (draft.name, *(f"{draft.name}_{number}" for number in range(2, len(drafts) + 2)))
        name = next(name for name in names if name not in distinct)
        first = distinct.get(draft.name)
        is_twin = first and not first.left_out and first.called == draft.called and first.file != draft.file
        distinct[name] = replace(draft, name=name, twin=first.file.name if first and is_twin else "")
    return list(distinct.values())
