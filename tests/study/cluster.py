"""A real Dask scheduler and worker processes on loopback."""

import ctypes
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).resolve().parents[2]
UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
_DASK_ALONE = "import sys, dask.__main__ as dask; sys.modules['trucklane'] = None; dask.main()"


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@contextmanager
def dask_cluster(folder, workers=2):
    if UNDER_WINE and sys.version_info < (3, 13):
        pytest.skip("Dask waits to read the same time five times in a row, and Wine's clock is too fine")
    import distributed

    processes = []

    def start(*arguments, has_trucklane=True):
        program = ("-m", "dask") if has_trucklane else ("-c", _DASK_ALONE)
        command = [sys.executable, *program, *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        with (folder / f"dask-{len(processes)}.log").open("wb") as log:
            environment = os.environ | {"PYTHONPATH": str(ROOT)}
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))
        return processes[-1]

    def start_worker(**options):
        return start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder), **options)

    contact = folder / "scheduler.json"
    try:
        scheduler = start("scheduler", "--port", "0")
        started = [start_worker() for _ in range(workers)]
        wait_until(lambda: contact.exists() and contact.read_bytes().endswith(b"}"))
        address = json.loads(contact.read_bytes())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=started, add_worker=start_worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()
