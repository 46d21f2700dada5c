"""CONTRIBUTING.md describes the layout as it is."""

import re

from tests.helpers import ROOT

PAGE = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
PACKAGE = ROOT / "trucklane"


def paths_in(text):
    return re.findall(r"`([\w/.]+(?:/|\.py|\.json|\.toml))`", text)


def test_every_path_that_it_names_exists():
    missing = []
    for line in PAGE.splitlines():
        row_packages = paths_in(line.split("|")[1]) if line.startswith("|") else []
        folders = [ROOT, PACKAGE, *(PACKAGE / name for name in row_packages)]
        missing += [path for path in paths_in(line) if not any((at / path).exists() for at in folders)]
    assert missing == []


def test_it_names_every_package():
    packages = {f"{front.parent.name}/" for front in PACKAGE.glob("*/__init__.py")}
    assert packages
    assert packages <= set(paths_in(PAGE))
