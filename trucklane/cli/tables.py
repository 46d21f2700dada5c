"""Prints a report's table in the terminal."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trucklane.report.common.tables import Cell, ReportTable

_WIDE_ENOUGH_FOR_A_LOG = 1000
_STYLES = {"good": "blue", "bad": "dark_orange", "muted": "dim"}
_GAP = 2  # between columns


def show_table(title: str, table: "ReportTable", most_rows: int = 30) -> None:
    """Prints a table. One that is too wide comes in blocks, each with the leading text columns again."""
    from rich import box
    from rich import table as rich_table
    from rich.console import Console
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else _WIDE_ENOUGH_FOR_A_LOG)
    headings = [[column.title, *filter(None, column.unit.split(", "))] for column in table.columns]
    rows = [[Text(*_styled(cell)) for cell in row] for row in table.cells[:most_rows]]
    widths = [
        max([*map(len, heading), *(len(row[index]) for row in rows if len(row) > 1)])
        for index, heading in enumerate(headings)
    ]
    leading = next((index for index, column in enumerate(table.columns) if column.numeric), len(widths))
    rest = table.caption.removeprefix(title)  # a caption that begins with the title carries it on
    console.print(
        Text.assemble((f"\n{title}", "bold"), f"\n{rest}" if rest and rest == table.caption else rest)
    )
    for block in _blocks(widths, leading, console.width):
        shown = rich_table.Table(box=box.SIMPLE_HEAD, collapse_padding=True, show_edge=False, pad_edge=False)
        for index in block:
            heading, numeric = Text("\n".join(headings[index])), table.columns[index].numeric
            shown.add_column(heading, justify="right" if numeric else "left", overflow="fold")
        for row in rows:
            shown.add_row(
                *(row[index] for index in block if index < len(row)), style="bold" if len(row) == 1 else ""
            )
        console.print(shown, "")
    if len(table.cells) > most_rows:
        console.print(Text(f"The report has {len(table.cells) - most_rows:,} more rows.\n"))


def _styled(cell: "Cell") -> tuple[str, str]:
    style = f"{'bold' if cell.strong else ''} {_STYLES.get(cell.tone, '')}".strip()
    return f"{cell.text} ({cell.note})" if cell.note else cell.text, style


def _blocks(widths: Sequence[int], leading: int, room: int) -> Iterator[list[int]]:
    block = list(range(leading))
    for index in range(leading, len(widths)):
        if len(block) > leading and sum(widths[column] + _GAP for column in (*block, index)) > room:
            yield block
            block = list(range(leading))
        block.append(index)
    yield block
