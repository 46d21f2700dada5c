"""The rows of the table of targets, by the names that --cases takes."""

from collections.abc import Callable

from benchmarks.bench import Bench, Outcome
from benchmarks.rows import against_peers, against_self, commands

ROWS: dict[str, Callable[[Bench], Outcome]] = {
    "austin": against_peers.austin,
    "austin-2": against_peers.austin_two_classes,
    "austin-6": against_peers.austin_six_classes,
    "philadelphia": against_peers.philadelphia,
    "berlin": against_peers.berlin,
    "chicago": against_peers.chicago,
    "frank-wolfe": against_peers.frank_wolfe,
    "chicago-trucks": against_self.chicago_trucks,
    "warm-start": against_self.warm_start,
    "threads": against_self.threads,
    "help": commands.show_help,
    "schema-error": commands.schema_error,
    "texas": commands.texas,
    "corridor": commands.corridor,
    "first-run": commands.first_run,
}
