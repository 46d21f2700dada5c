"""The cache of compiled kernels serves only code that is up to date, and says when it cannot serve."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from trucklane.engine.delay import costs, interpreter
from trucklane.engine.jit.digest import covered_modules

CALLER = """
from trucklane.engine.jit.kernel import kernel
from trucklane.engine.parts import (
    by_module as renamed,  # a module, not a name in one
)
from trucklane.engine.parts.by_name import factor

@kernel
def scaled(number):
    return number * factor() * renamed.factor()

@kernel
def negated(number):
    return -number
"""
CALLEE = """
from trucklane.engine.jit.kernel import subkernel
from trucklane.model.sizes import SIZE

@subkernel
def factor():
    return {} * SIZE
"""
SCRIPT = """
from trucklane.engine.caller import negated, scaled
from trucklane.engine.jit.kernel import when_compiling
with when_compiling(lambda: print("compiled", end=" ")):
    print(scaled(negated(-7)))
"""
FILES = {
    "__init__.py": "",
    "engine/jit/__pycache__": "",  # a file, so that no cache folder can be made there
    "engine/caller.py": CALLER,
    "engine/parts/by_name.py": CALLEE.format(2),
    "engine/parts/by_module.py": CALLEE.format(1),
    "model/sizes.py": "SIZE = 1",
}


@pytest.fixture
def package(tmp_path):
    """The real decorators and a few tiny kernels."""
    folder = tmp_path / "trucklane"
    shutil.copytree(ROOT / "trucklane/engine/jit", folder / "engine/jit", ignore=lambda *_: ["__pycache__"])
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def run(package, first="", **variables):
    """What it printed, and its warnings."""
    variables = {"TRUCKLANE_CACHE_DIR": package.parent / "cache"} | variables
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-B", "-c", first + SCRIPT]
    process = subprocess.run(command, cwd=package.parent, env=environment, text=True, capture_output=True)
    assert process.returncode == 0, process.stderr
    return process.stdout.strip(), process.stderr.splitlines()


def test_it_serves_in_silence_until_anything_compiled_in_changes(package):
    """This also fails if the installed numba has changed the private parts that the kernels use."""
    assert [run(package) for _ in range(2)] == [("compiled 14", []), ("14", [])]
    for name, text, answer in (
        ("engine/parts/by_name.py", CALLEE.format(3), 21),
        ("engine/parts/by_module.py", CALLEE.format(2), 42),
        ("model/sizes.py", "SIZE = 10", 4200),
    ):
        (package / name).write_text(text, encoding="utf-8")
        assert run(package) == (f"compiled {answer}", [])


def test_the_digest_covers_the_models_constants_but_not_its_records():
    assert "trucklane.model.delay_program" in covered_modules(interpreter.__name__)  # a buffer's size
    assert "trucklane.model.delay" in covered_modules(costs.__name__)
    assert "trucklane.model.result" not in covered_modules(costs.__name__)


def test_a_damaged_cache_is_told_once_and_mended(package):
    run(package)
    for file in (package.parent / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:40])
    printed, [warning] = run(package)
    assert printed == "compiled 14" and "could not be read" in warning
    assert run(package) == ("14", [])


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_with_nowhere_to_write_it_runs_and_says_so_once(package):
    blocked = package / "__init__.py" / "cache"
    printed, [warning] = run(package, TRUCKLANE_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked)
    assert printed == "compiled 14" and "no cache folder" in warning and "TRUCKLANE_CACHE_DIR" in warning


@pytest.mark.parametrize(
    ("private_part", "told"),
    [
        ("caching._CacheLocator", "cannot be kept with this version of numba"),
        ("caching.Cache._load_overload", "could not be read"),
        ("caching.Cache._save_overload", "could not be saved"),
        ("cpu._options_mixin._nrt", "lacks options"),
    ],
)
def test_without_a_private_part_of_numba_it_runs_and_says_so_once(package, private_part, told):
    printed, [warning] = run(package, f"from numba.core import caching, cpu\ndel {private_part}\n")
    assert printed == "compiled 14" and told in warning
