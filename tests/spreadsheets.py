"""Reads and edits workbooks, and has LibreOffice Calc recalculate them."""

import os
import re
import shutil
import subprocess
from zipfile import ZipFile

import openpyxl
import pytest


def soffice():
    if program := shutil.which("soffice"):
        return program
    if os.environ.get("TRUCKLANE_TEST_LIBREOFFICE") == "required":
        pytest.fail("LibreOffice is required, but there is no soffice", pytrace=False)
    pytest.skip("LibreOffice Calc is not installed")


def opened(path, formulas=False):
    return openpyxl.load_workbook(path, data_only=not formulas)


def named(book, name):
    """The cell that has this defined name."""
    [(sheet, address)] = book.defined_names[name].destinations
    return book[sheet][address.replace("$", "")]


def without_results(source, target, edits):
    """Copies a workbook with new numbers in the named cells, and without the value of any formula.

    Whatever a spreadsheet then shows for a formula, it has computed.
    """
    book = opened(source) if edits else None
    cells = {named(book, name): value for name, value in edits.items()}
    with ZipFile(source) as original, ZipFile(target, "w") as copy:
        for part in original.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", original.read(part).decode())
            for cell, value in cells.items():
                if part == f"xl/worksheets/sheet{book.index(cell.parent) + 1}.xml":
                    text, count = re.subn(
                        rf'(<c r="{cell.coordinate}"[^>]*><v>)[^<]*', rf"\g<1>{value}", text
                    )
                    assert count == 1
            copy.writestr(part, text)
    return target


def recalculated(paths, folder):
    """The workbooks as Calc saves them, from one start of it."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice(), profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [opened(folder / path.name) for path in paths]
