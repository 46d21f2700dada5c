"""Writes all of `init`'s files or none, so that nothing stands in the way of another try."""

import itertools
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from trucklane.errors import InputError, Mistake


@dataclass(frozen=True)
class Scaffold:
    files: tuple[Path, ...]
    todo: tuple[str, ...]  # what the user must check or add


def refuse_taken(folder: Path, names: Iterable[str | Path]) -> None:
    if taken := [str(name) for name in names if os.path.lexists(folder / name)]:
        shown = " and ".join(taken) if len(taken) < 3 else ", ".join(taken[:3])
        more = f" and {len(taken) - 3} more" if len(taken) > 3 else ""
        message = f"This folder already has {shown}{more}, and nothing will be overwritten."
        raise InputError(Mistake(message, "Choose another folder.", file=str(folder)))


def save_all(contents: Mapping[Path, bytes]) -> None:
    folders: list[Path] = []
    files: list[Path] = []
    try:
        for path, content in contents.items():
            folders += reversed(list(itertools.takewhile(lambda parent: not parent.exists(), path.parents)))
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                files.append(path)
                file.write(content)
    except BaseException:
        for remove in [*(path.unlink for path in files), *(folder.rmdir for folder in reversed(folders))]:
            with suppress(OSError):
                remove()
        raise
