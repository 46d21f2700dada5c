import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# A shell's background job inherits an ignored Ctrl-C, which the tests of interruption could not then send.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public networks, which is not part of the project."""
    folder = Path(os.environ.get("TRUCKLANE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        if "TRUCKLANE_TEST_DATA" in os.environ:
            pytest.fail(f"TRUCKLANE_TEST_DATA names {folder}, which is no folder", pytrace=False)
        pytest.skip("no public test data: set TRUCKLANE_TEST_DATA to its folder")
    return folder.resolve()


@pytest.fixture
def solves(monkeypatch):
    """Gains an item for each problem that reaches the engine."""
    from trucklane import engine

    calls, solve = [], engine.solve
    monkeypatch.setattr(engine, "solve", lambda problem, **keys: calls.append(1) or solve(problem, **keys))
    return calls
