import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT

CALLER = """
from trucklane.engine.callee import factor
from trucklane.engine.kernel import kernel

@kernel
def scaled(number):
    return number * factor()
"""
CALLEE = "from trucklane.engine.kernel import subkernel\n@subkernel\ndef factor():\n    return {}\n"
SCRIPT = """
from trucklane.engine.caller import scaled
from trucklane.engine.kernel import when_compiling
with when_compiling(lambda: print("compiled", end=" ")):
    print(scaled(7))
"""


@pytest.fixture
def engine(tmp_path):
    """A package with the real decorator and two tiny kernels, where no folder for bytecode can be made."""
    folder = tmp_path / "trucklane" / "engine"
    folder.mkdir(parents=True)
    for name in ("kernel.py", "kernel_cache.py"):
        shutil.copy(ROOT / "trucklane" / "engine" / name, folder)
    for name, text in {"../__init__.py": "", "__pycache__": "", "caller.py": CALLER}.items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "callee.py").write_text(CALLEE.format(2), encoding="utf-8")
    return folder


def run(engine, first="", **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-c", first + SCRIPT]
    return subprocess.check_output(command, cwd=engine.parent.parent, env=environment, text=True).strip()


def test_the_cache_serves_until_a_callee_changes_or_a_file_is_damaged(engine, tmp_path):
    cache = tmp_path / "cache"
    assert [run(engine, TRUCKLANE_CACHE_DIR=cache) for _ in range(2)] == ["compiled 14", "14"]
    (engine / "callee.py").write_text(CALLEE.format(3), encoding="utf-8")
    assert run(engine, TRUCKLANE_CACHE_DIR=cache) == "compiled 21"
    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:40])
    assert [run(engine, TRUCKLANE_CACHE_DIR=cache) for _ in range(2)] == ["compiled 21", "21"]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder as Linux does")
def test_with_nowhere_to_write_it_still_runs(engine):
    blocked = engine / "caller.py" / "cache"
    assert run(engine, TRUCKLANE_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked) == "compiled 14"


def test_without_numbas_private_parts_it_compiles_and_runs(engine, tmp_path):
    removal = "from numba.core import caching, cpu\ndel caching._CacheLocator, cpu._options_mixin._nrt\n"
    assert run(engine, removal, TRUCKLANE_CACHE_DIR=tmp_path / "cache") == "compiled 14"
    assert not (tmp_path / "cache").exists()
