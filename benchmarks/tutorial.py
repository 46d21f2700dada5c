"""Follows docs/tutorial.md as its reader would, for its test and for its pictures."""

import contextlib
import os
import re
import shlex
from collections.abc import Callable
from pathlib import Path

from benchmarks.process import ROOT

PAGE = ROOT / "docs" / "tutorial.md"
_BLOCK = re.compile(
    r"(?:(?P<verb>Save|Add)\sthis\s(?:as|to\sthe\send\sof)\s`(?P<file>[^`]+)`:\n\n)?"
    r"```(?P<language>\w+)\n(?P<text>.*?)```",
    re.DOTALL,
)


def follow(folder: Path, trucklane: Callable[..., str]) -> None:
    """Writes the page's files in `folder`, and runs its commands by `trucklane`, which returns the output.

    A block of plain text must be lines that the last command printed.
    """
    printed = ""
    with contextlib.chdir(folder):
        for block in _BLOCK.finditer(PAGE.read_text(encoding="utf-8")):
            lines = block["text"].splitlines()
            if block["file"]:
                mode = "a" if block["verb"] == "Add" else "w"
                with Path(block["file"]).open(mode, encoding="utf-8") as file:
                    file.write(block["text"])
            elif block["language"] == "sh":
                for line in lines:
                    printed = trucklane(*(word for word in shlex.split(line)[1:] if word != "--open"))
                    printed = printed.replace(os.sep, "/")  # as the page writes paths
            elif missing := [line for line in lines if line not in printed.splitlines()]:
                raise ValueError(f"The tutorial shows {missing}, but the command printed:\n{printed}")
