"""Works out a scenario's classes from the user's demand files: one per file, matrix, sheet or column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from trucklane.errors import InputError
from trucklane.formats import DemandOptions, FileOptions
from trucklane.formats.allowed_uses import CAR_USES, KIND_USES
from trucklane.formats.demand import expect_demand, trip_columns
from trucklane.formats.detect import TABLE_READERS, format_of, is_omx, open_table
from trucklane.formats.fields import DEMAND_FIELDS
from trucklane.formats.files import load
from trucklane.formats.gmns_folder import Folder, words
from trucklane.formats.non_data_rows import TOTAL
from trucklane.formats.numbers import parse
from trucklane.formats.omx import matrix_names
from trucklane.formats.table import name_key
from trucklane.formats.workbook import sheets_holding

TRUCK_WORDS = KIND_USES["truck"] | {"lorry", "lorries", "heavy"}
CAR_WORDS = frozenset({"car", "cars", "auto", "autos", "passenger"})
LONGEST_NAME = 30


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
    modes = _gmns_modes(Folder(gmns_folder, FileOptions())) if gmns_folder else {}
    drafts = []
    for path in demand or list(modes):
        mode = modes.get(path.resolve())
        drafts += [mode] if mode and mode.name else _drafts_in(path)
    if len(drafts) == 1 and not drafts[0].is_truck and drafts[0] not in modes.values():
        return [replace(drafts[0], name="car")]
    return _with_distinct_names(drafts)


def _gmns_modes(folder: Folder) -> dict[Path, ClassDraft]:
    """TAPLite lists its classes in mode_type.csv; other folders may have a demand.csv."""
    table = folder.read_optional("mode_type", "mode_type")
    names, files, pces = (
        words(table, name) if table else None for name in ("mode_type", "demand_file", "pce")
    )
    if names is None or files is None:
        path = folder.find("demand")
        return {path.resolve(): ClassDraft("", path)} if path else {}
    modes = [
        ClassDraft(names[row], folder.path / files[row], pce=parse(pces[row], ".") if pces else None)
        for row in range(len(names))
    ]
    return {mode.file.resolve(): mode for mode in modes if mode.file.is_file()}


def _drafts_in(path: Path) -> list[ClassDraft]:
    key, parts = _parts(path)
    several = [part for part in parts if not TOTAL.fullmatch(part)] or parts
    if len(parts) < 2:
        hint = next((part for part in parts if not (TRUCK_WORDS | CAR_WORDS).isdisjoint(_words(part))), None)
        return [ClassDraft(_class_name(hint or path.name.split(".")[0]), path)]
    return [ClassDraft(_class_name(part), path, {key: part}) for part in several]


def _parts(path: Path) -> tuple[str, list[str]]:
    """The key that picks from the file, and what it can pick."""
    how, options = FileOptions(), DemandOptions()
    if is_omx(path, how):
        return "matrix", matrix_names(path)
    file = load(path)
    kind = format_of(file, how)
    if kind == "omx":
        return "matrix", matrix_names(path)
    if kind not in TABLE_READERS:
        return "", []
    if kind == "xlsx" and len(sheets := sheets_holding(file, expect_demand(options))) > 1:
        return "sheet", sheets
    try:
        columns = trip_columns(open_table(file, how, expect_demand(options)), options)
    except InputError:
        return "", []  # reported, with the rest, when the finished scenario is checked
    usual = [column for column in columns if name_key(column) in DEMAND_FIELDS["trips"]]
    by_class = any(not (TRUCK_WORDS | CAR_WORDS | CAR_USES).isdisjoint(_words(column)) for column in columns)
    return "column", usual if usual and not by_class else columns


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
