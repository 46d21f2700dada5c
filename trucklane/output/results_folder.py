"""Writes a command's folder from the tables and texts that its result gives."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from trucklane.output.folder import replacing_folder
from trucklane.output.optional import Failures
from trucklane.output.tables import write_csv, write_json

# Each file's path in the folder, and its text, or the columns of a .csv, or the data of a .json.
Files = Iterable[tuple[str, str | Mapping[str, Any]]]

REPORT = "The report"
WORKBOOK = "appraisal.xlsx"
APPRAISAL_FILES = ("cash_flow.csv", WORKBOOK)


def write_folder(
    folder: Path,
    command: str,
    files: Files,
    inputs: Iterable[str | Path],
    extras: Mapping[str, Callable[[Path], None]],
) -> None:
    """Replaces the folder's earlier results, whole or not at all, and never one of the `inputs`.

    `extras` add files such as the report, each under its name for a message. If one fails, the rest are kept.
    """
    failures = Failures(folder)
    with replacing_folder(folder, command, inputs=inputs) as staging:
        for name, content in files:
            if isinstance(content, str):
                (staging / name).write_text(content, encoding="utf-8", newline="\n")
            else:
                (write_csv if name.endswith(".csv") else write_json)(staging / name, content)
        for name, write in extras.items():
            with failures.attempting(name, staging):
                write(staging)
    failures.raise_any()
