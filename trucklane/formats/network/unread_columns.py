"""Warns of the columns of a link table that are not read and look as if they bear on routes."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from trucklane.diagnostics import Diagnostic, warning
from trucklane.formats.guesses import in_yaml, is_ignored, left_out, unread
from trucklane.formats.network.allowed_uses import KIND_USES, use_name
from trucklane.formats.network.directions import USUAL_NAMES, LinkRows, direction_questions
from trucklane.formats.records import LinkOptions
from trucklane.formats.table.columns import is_blank
from trucklane.formats.table.fields import LINK_FIELDS
from trucklane.formats.table.table import name_key, words_of
from trucklane.formats.table.visum_tables import SYSTEM_COLUMN
from trucklane.ids import label
from trucklane.model.link_fields import NUMBER_FIELDS, class_fields
from trucklane.wording import listed

NEAR_MISS = 0.85  # difflib's ratio: one slip in seven letters

_PERIOD = r"\b(am|pm|md|mid|midday|nt|ni|night|ev|eve|ea|op|pk|peak|offpeak|period|tod)\b"
_TIME = r"\b(f{1,2}t{1,2}|t0|time|tt)\b|fftt|fftime|traveltime|freeflow|\bfree flow$|\bff\b"
# An agency's own results and counts, whatever else their names hold.
_RESULTS = re.compile(
    r"(?<!free )\bflow(?! dir)|\bvol(ume)?s?\b|count\b|\bcnt\b|a?adt\b|a?awdt\b"
    r"|\bv[mhk]t\b|\bvo?c\b|ratio\b|\bv c\b"
    r"|\b(obs|observed|cong|congested|loaded|walk|bike|pct|percent|share)\b(?! only)"
    r"|\bland use\b|\b(project|capital|construction) cost\b"
)
_FROM_COLUMNS = "`network.columns: {{{0}: NAME}}` reads one as {0}, and `network.formulas` can compute it."
_TOLL = _FROM_COLUMNS.format("toll")
_DBF_NAME_LENGTH = 10
_RESULT_NAMES = ("time", "traveltime", "speedlimit")  # beside a field's first name, these mean other things
_TRUCK = re.compile(r"truck|trk|\bhgv")
_MOST_CODES = 4  # a column about trucks with no more values than this is a flag, not a volume
_ACCESS = (
    "If it keeps traffic off some links, `network.edits` can say so, as in "
    "`{where: {NAME: VALUE}, ban: [truck]}` or with `close: true`."
)
_FORBIDS = re.compile(r"\bbann?(ed|s)?\b|ban$|pro(h|$)|phb|restr|excl|clos|^no|only$|private|gated|barrier")
_ALLOWS = re.compile(r"access|allow|permit|ok$|driv|^(active|enabled|open|in network)$")
_YES, _NO = ("1", "y", "yes", "t", "true"), ("0", "n", "no", "f", "false")
# What a name suggests: the words in it, and what to type. The first that fits counts.
_SIGNS = (
    (r"\bturn|\buturn|prohibitor|movement", "Turn bans and penalties are stated under `network.turns`."),
    (r"toll|\b(fee|charge|price|cost|fare|tariff?|maut|peaje|peage)s?\b", _TOLL),
    (
        r"\bmodes?\b|\b(allowed )?uses\b|\ballowed use\b|\btsys",
        "Every class may use every link. A class's `uses` lists its letters or words in such a column, "
        "which `network.columns: {allowed_uses: NAME}` names.",
    ),
    (
        r"access|\ballow|\bbann?(ed|s)?\b|prohib|\b(phb|proh)\b|restrict|\bexcl|\bhov|\bhot\b|\bmanaged\b|\bclosed?\b"
        r"|\b(no|is) ?(truck|trk|hgv|car|auto)|^(truck|trk|hgv|car|auto|drive)s?( ok| only| flag| route)?$"
        r"|\b(truck|trk|hgv)(net|res|ok|only|ban)|\b(max )?(weight|height|clearance)\b|\buse( ?class| code)?$"
        r"|^(active|status|enabled|open|in network)$|\breversible\b"
        r"|only$|\bclosures?\b|\bpermit|\bdriv(e?able)\b|\bveh(icle)?( ?types?|s)$|\bmotor ?(vehicle|car)"
        r"|\bmax(weight|height)|\b(wt|ht) limit|^(am|pm|md)? ?limit$|^(private|gated|barrier|is walk)$"
        r"|\b(open(ing)? year|year open(ed)?)\b",
        _ACCESS,
    ),
    (
        r"\b(dir|dircode|direction|one ?way|two ?way)\b",
        "`network.direction` or a formula for `two_way` reads such codes.",
    ),
    (
        r"\bcap(acity|acities)?\b|(?<!handi)cap\b|\bcap(?!it|t|e\B)|\bplf\b|sat(uration)? ?flow",
        _FROM_COLUMNS.format("capacity"),
    ),
    (
        r"vdf|\bbpr|conic|akcelik|alpha|\bbeta|delay|penalt|(\b|time)pen$|\bwait|\bmultiplier\b|\bimped",
        "Delay follows `alpha`, `beta`, `delay_function` and `free_flow_time`, which `network.columns` can "
        "read and `network.formulas` can compute.",
    ),
    (r"preload|\bpc[eu]s?\b", "`network.columns` reads such a column as `preload` or as a class's `_pce`."),
    (
        rf"(?=.*{_PERIOD})(?=.*(lanes?\b|\bln\b))",
        "It looks like one period's lanes. " + _FROM_COLUMNS.format("lanes"),
    ),
    (
        rf"(?=.*{_PERIOD})(?=.*({_TIME}|speed))",
        "It looks like one period's times or speeds. " + _FROM_COLUMNS.format("free_flow_time"),
    ),
)
# These matter only where no column is read as the field.
_SIGNS_OF_ABSENT = {
    "free_flow_time": _TIME,
    "speed": r"speed|\bspd\b|\bffs|\bmph\b|\bkph\b",
    "length": r"^(?!shape).*(length|\bdist(ance)?\b|\bmiles\b|\bkm\b)",
    "lanes": r"lanes\b|^lane$",
}


def column_notes(
    table: LinkRows, read: Mapping[str, int], handled: Collection[int], options: LinkOptions
) -> list[Diagnostic]:
    """`read` has the column of each field, and `handled` those that the format's own reader sees to."""
    idle = [
        at
        for at, name in enumerate(table.names)
        if at not in handled and at not in read.values() and name not in table.spent
        if not all(map(is_blank, table.columns[at].distinct[1]))
    ]
    open_ = [at for at in idle if table.names[at] and not ignores(table, table.names[at], options)]
    notes: list[Diagnostic] = list(_one_sided(table, read))
    if options.direction is None:
        questions = list(direction_questions(table, open_, read))
        asked = {name for question in questions for name in question.names}
        open_ = [at for at in open_ if table.names[at] not in asked and table.keys[at] not in USUAL_NAMES]
        notes += questions
    fields = (*NUMBER_FIELDS, "two_way", *class_fields(options.classes))
    absent = [name for name in fields if name not in read and name not in options.computed]
    by_advice = defaultdict(list)
    for at in open_:
        advice = _cut_name(table, at, read, options) or _rival(table, at, read, options)
        if advice := advice or _advice(table, at, absent, options):
            by_advice[advice.replace("VALUE", _closing_value(table, at))].append(table.names[at])
    for advice, names in by_advice.items():
        explains = any(
            f"{{{field}: " in advice for field in ("capacity", *_SIGNS_OF_ABSENT) if field in absent
        )
        notes.append(unread(table.title, names, advice, explains=explains))
    if idle:
        names = [table.names[at] or f"unnamed column {at + 1}" for at in idle]
        notes.append(left_out(f"{table.title}: columns that are not read", names))
    return notes


def ignores(table: LinkRows, name: str, options: LinkOptions) -> bool:
    """A column by direction goes by its own name, or by those of both its sides."""
    sides = [is_ignored(side, options.ignore) for side in table.pairs.get(name, ())]
    return is_ignored(name, options.ignore) or (bool(sides) and all(sides))


def _advice(table: LinkRows, at: int, absent: list[str], options: LinkOptions) -> str:
    name, words = table.names[at].casefold(), words_of(table.names[at])
    if name.startswith("t0_prtsys(") and table.names[at] in table.units:  # Visum's reader has compared them
        return ""
    jumbled = [each for each in absent if sorted(each) == sorted(name)]  # too short for a near miss
    if near := jumbled or difflib.get_close_matches(name, absent, n=1, cutoff=NEAR_MISS):
        return f"If it is {near[0]}, set `network.columns: {{{near[0]}: NAME}}`."
    if name.endswith(("_pce", "_free_flow_time", "_route_penalty")):
        return f"It names none of the classes: {listed(options.classes)}."
    if _RESULTS.search(words) or {label(cell) for cell in table.columns[at].distinct[1]} <= {"", "0"}:
        return ""
    if advice := next((advice for sign, advice in _SIGNS if re.search(sign, words)), ""):
        return _toll_advice(table.names[at], options) if advice == _TOLL else advice
    if _TRUCK.search(words) and len(table.columns[at].distinct[1]) <= _MOST_CODES:
        return _ACCESS
    timed = "free_flow_time" not in absent
    wanted = (field for field in _SIGNS_OF_ABSENT if field in absent and not (field == "speed" and timed))
    return next((_FROM_COLUMNS.format(f) for f in wanted if re.search(_SIGNS_OF_ABSENT[f], words)), "")


def _cut_name(table: LinkRows, at: int, read: Mapping[str, int], options: LinkOptions) -> str:
    """For a name that a shapefile has cut short."""
    name = table.names[at].casefold()
    if len(name) != _DBF_NAME_LENGTH:
        return ""
    names = {**LINK_FIELDS, **{field: (field,) for field in class_fields(options.classes)}}
    fields = [
        field for field, aliases in names.items() if any(each.casefold().startswith(name) for each in aliases)
    ]
    fields = [
        field
        for field in fields
        if field not in (*read, *options.computed, "from", "to", "id", "name", "type")
    ]
    if not fields:
        return ""
    return f"If it is {fields[0]}, cut to ten letters, set `network.columns: {{{fields[0]}: NAME}}`."


def _rival(table: LinkRows, at: int, read: Mapping[str, int], options: LinkOptions) -> str:
    """For a second column that goes by one of a field's names, and has other values than the first."""
    for field in ("free_flow_time", "length", "lanes", *(() if "free_flow_time" in read else ("speed",))):
        if field not in read or field in (*options.columns, *options.computed):
            continue
        keys = set(map(name_key, LINK_FIELDS[field]))
        if table.keys[read[field]] in keys and table.keys[at] in keys.difference(_RESULT_NAMES):
            first, second = (table.columns[place].plain_numbers() for place in (read[field], at))
            if first is None or second is None or not np.allclose(first, second, rtol=0.01, equal_nan=True):
                name = in_yaml(table.names[read[field]])
                return f"It differs from {name}. `network.columns: {{{field}: NAME}}` reads it instead."
    return ""


def _toll_advice(column: str, options: LinkOptions) -> str:
    """A toll that is named for some vehicles is charged to their classes alone."""
    words = set(words_of(column).split())
    if system := SYSTEM_COLUMN.fullmatch(column):
        payers = [name for name, uses in options.uses.items() if use_name(system[1]) in map(use_name, uses)]
    elif not (payers := [name for name in options.classes if set(words_of(name).split() or "?") <= words]):
        kinds = {
            kind for kind, names in KIND_USES.items() if words & names or (kind == "car" and "auto" in words)
        }
        if not kinds:
            return _TOLL
        payers = [name for name, kind in options.classes.items() if kind in kinds]
    fields = [f"{name}_toll" for name in payers]
    mapping = ", ".join(f"{field}: NAME" for field in fields)
    return f"`network.columns: {{{mapping}}}` charges it to {listed(payers)} alone." if payers else ""


def _closing_value(table: LinkRows, at: int) -> str:
    """The value that keeps traffic off: yes under a name such as NO_TRUCKS, and no under TRUCK_OK."""
    words = words_of(table.names[at])
    wanted = _YES if _FORBIDS.search(words) else _NO if _ALLOWS.search(words) else ()
    cells = map(label, table.columns[at].distinct[1])
    return next((cell for cell in cells if cell.casefold() in wanted), "VALUE")


def _one_sided(table: LinkRows, read: Mapping[str, int]) -> Iterator[Diagnostic]:
    """Naming AB_X for a field gives the B-to-A links the other direction's value."""
    merged = {side: name for name, sides in table.pairs.items() for side in sides}
    for field, at in read.items():
        if (name := merged.get(table.names[at])) and table.back.any():
            text = f"{table.title}: {table.names[at]} gives the {field} of both directions."
            yield warning(
                f"{text} `network.columns: {{{field}: {in_yaml(name)}}}` gives each its own.",
                code="both-directions",
            )
