"""Works out a scenario's classes from the user's demand files: one per file, matrix, sheet or column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from trucklane.formats import survey

TRUCK_WORDS = survey.KIND_USES["truck"] | {"lorry", "lorries", "heavy"}
CAR_WORDS = frozenset({"car", "cars", "auto", "autos", "passenger"})
LONGEST_NAME = 30  # it heads columns of tables


@dataclass(frozen=True)
class ClassDraft:
    name: str
    file: Path
    picks: Mapping[str, str] = field(default_factory=dict)  # matrix, sheet or column
    pce: float | None = None

    @property
    def is_truck(self) -> bool:
        return not TRUCK_WORDS.isdisjoint(_words(self.name))


def draft_classes(demand: Sequence[Path], gmns_folder: Path | None) -> list[ClassDraft]:
    """With no demand files given, those of the GMNS folder are taken."""
    listed = survey.gmns_modes(gmns_folder) if gmns_folder else []
    modes = {file.resolve(): ClassDraft(name, file, pce=pce) for name, file, pce in listed if file.is_file()}
    drafts = []
    for path in demand or list(modes):
        mode = modes.get(path.resolve())
        drafts += [mode] if mode and mode.name else _drafts_in(path)
    if len(drafts) == 1 and not drafts[0].is_truck and drafts[0] not in modes.values():
        return [replace(drafts[0], name="car")]
    return _with_distinct_names(drafts)


def _drafts_in(path: Path) -> list[ClassDraft]:
    key, parts = survey.demand_parts(path)
    by_class = any(not (TRUCK_WORDS | CAR_WORDS | survey.CAR_USES).isdisjoint(_words(part)) for part in parts)
    if key == "column" and not by_class:
        parts = list(filter(survey.names_trips, parts)) or parts
    several = [part for part in parts if not survey.TOTAL.fullmatch(part)] or parts
    if len(parts) < 2:
        hint = next((part for part in parts if not (TRUCK_WORDS | CAR_WORDS).isdisjoint(_words(part))), None)
        return [ClassDraft(_class_name(hint or path.name.split(".")[0]), path)]
    return [ClassDraft(_class_name(part), path, {key: part}) for part in several]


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
        distinct[name] = replace(draft, name=name)
    return list(distinct.values())
