"""Output folders that change whole or not at all, and only in the files that trucklane wrote."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from trucklane.output.folder.writing import check_folder, holding_folder, replacing_folder

Subject = TypeVar("Subject")
Renderer = Callable[[Subject, Path], None]  # adds the reports to a folder while it is staged
