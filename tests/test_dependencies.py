"""The libraries that the package imports are just those that pyproject.toml declares."""

import ast
import re
import sys
import tomllib

from tests.conftest import ROOT

DISTRIBUTIONS = {"distributed": "dask", "yaml": "pyyaml"}  # where the name to install is not that to import
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def declared(requirements):
    return {re.match(r"[\w-]+", requirement)[0].lower().replace("-", "_") for requirement in requirements}


def imported():
    """Imports inside functions count too."""
    modules = set()
    for file in (ROOT / "trucklane").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    libraries = {module.partition(".")[0] for module in modules} - {"trucklane", *sys.stdlib_module_names}
    return {DISTRIBUTIONS.get(library, library) for library in libraries}


def test_every_import_is_declared_and_every_dependency_is_imported():
    assert imported() == declared(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"])
