"""The `trucklane` command. Its modules import nothing heavy until a command runs, so that help is instant."""

import gc
import io
import os
import signal
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # at Python's default of 700, imports are scanned over and over


def main() -> None:
    """Runs the command line, after setting the process up for a quick start."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the solver's cores
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page cannot show every name
    try:
        from trucklane.cli.app import app

        app(prog_name="trucklane")
    except KeyboardInterrupt:  # while still importing
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()  # spares the exit a last scan of every object
