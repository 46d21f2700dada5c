"""Writes all of `init`'s files or none, so that nothing stands in the way of another try."""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path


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
