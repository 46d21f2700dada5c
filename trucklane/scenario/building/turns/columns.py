"""Picks the rows of a table of turns that hold in a period, and warns of its columns that are not read."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError
from trucklane.formats.guesses import in_yaml, is_ignored
from trucklane.formats.turns.table import TurnTable
from trucklane.ids import label
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.overlay.extends import Document
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted


def turn_period(document: Document) -> str:
    """What tables of turns call this slice's period; empty if it has no name."""
    return label(document.root["network"].get("turn_period", document.period))


def names_to_ignore(tables: Sequence[TurnTable]) -> set[str]:
    """The columns and periods of these tables, which `network.ignore` may list."""
    return {name for table in tables for names in (table.columns, *table.periods) for name in names}


def pin_period(network: dict[str, Any], period: str, tables: Sequence[TurnTable]) -> None:
    """Writes into a period's own document which rows held, so that it can be run alone with no warning."""
    named = [{name.casefold() for of_row in table.periods for name in of_row} for table in tables]
    if period and any(named):
        network["turn_period"] = period
        ignored = network.get("ignore") or []
        ignored = ignored if isinstance(ignored, list) else [ignored]
        others = {name for names in named if period.casefold() not in names for name in names}
        if others := others.difference(ignored):
            network["ignore"] = [*ignored, *sorted(others)]


def rows_in_period(table: TurnTable, node: Located, document: Document, findings: Findings) -> list[int]:
    """The rows for this period or for all. Raises InputError if there are several and none is chosen."""
    title, wanted = PurePath(table.source.file or "").name, turn_period(document)
    names = {name.casefold(): name for of_row in table.periods for name in of_row}
    example = f"`network.turn_period: {in_yaml(next(iter(names.values())))}`"
    if not wanted:
        message = (
            f"{title} has turns for {listed(map(quoted, names.values()))}, but the scenario has no periods."
        )
        if len(names) > 1:
            raise InputError(node.mistake(message, f"Say which hold, as in {example}."))
        findings.warn(node, f"{message} They all hold.", f"To confirm it, set {example}.", code="turn-period")
        return list(range(len(table.periods)))
    periods = (document.sliced_from or document.root)["periods"].entries
    known = [label(period["network"].get("turn_period", name)) for name, period in periods.items()]
    ignored = node["ignore"].listed + document.root["network"]["ignore"].listed
    spoken_for = [*known, wanted, *(label(item.value) for item in ignored)]
    strangers = [name for name in names.values() if not is_ignored(name, spoken_for)]
    ignoring = f"`ignore: [{', '.join(map(in_yaml, strangers[:20]))}]` beside `file`"
    if not periods and strangers and wanted.casefold() not in names:
        text = f"{title} has no turns for {quoted(wanted)} alone; its periods are {listed(names.values())}."
        fix = f"Correct `network.turn_period`. If none of those is meant, set {ignoring}."
        findings.warn(node, text, fix, code="turn-period")
    elif periods and strangers:
        text = f"{title}: the turns for {listed(map(quoted, strangers))} hold in no period of the scenario."
        fix = (
            f"Its periods are {listed(known)}. Give one `network: {{turn_period: {in_yaml(strangers[0])}}}`, "
            f"or set {ignoring}."
        )
        findings.warn(node, text, fix, code="turn-period")
    rows = [
        row
        for row, of_row in enumerate(table.periods)
        if not of_row or wanted.casefold() in map(str.casefold, of_row)
    ]
    if others := len(table.periods) - len(rows):
        findings.notes.append(Diagnostic("left-out", f"{title}: {counted(others, 'turn')} of other periods."))
    return rows


def warn_of_unread_columns(
    table: TurnTable, node: Located, ignore: Sequence[str], findings: Findings
) -> None:
    """`ignore` is the network's list, which silences a column just as the file's own does."""
    if names := [name for name in table.unread if not is_ignored(name, ignore)]:
        title, named = PurePath(table.source.file or "").name, listed(map(quoted, names), 60)
        subject = f"the column {named} is" if len(names) == 1 else f"the columns {named} are"
        text = f"{title}: {subject} not read, so the turns hold whatever is written there."
        beside = f"ignore: [{', '.join(map(in_yaml, names[:60]))}]"
        advice = f"set `{beside}` beside `file`" if "file" in node else f"set `network.{beside}`"
        fix = (
            "`columns` beside `file` reads one as ban, penalty, CLASS_penalty, except or period. "
            f"If not wanted, {advice}."
        )
        findings.warn(node, text, fix, code="unread-column")
