"""What delay functions and turns cost, beside plain BPR, with cars and trucks on one network.

python -m benchmarks.roads [--network Austin] [--repeats 3] [--earlier PYTHON] [--only WORD ...]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import trucklane
from benchmarks.cases import public_case, scenario_document
from benchmarks.tables import gap_text, machine_text, markdown_table, ratio_text, seconds_text
from trucklane.model import Network

Document = dict[str, Any]
Move = tuple[int, int]  # the nodes before and after a junction
Ruled = list[tuple[Move, Document]]
Rules = Callable[[list[Move], np.random.Generator], Ruled]

PLAIN, EARLIER = "Plain BPR", "Plain BPR, earlier version"
JUNCTION_SHARE = 0.05
FORMULAS = {
    "BPR as a formula": "t0 * (1 + alpha * x ^ beta)",
    # The same curve, so the same flows and iterations, but in a form that the fast path does not take.
    "BPR as a formula of three steps": "t0 * (1 + alpha * x ^ (beta - 2) * x ^ 2)",
    "BPR with Atlanta's linear term": "t0 * (1 + 0.1 * x + alpha * x ^ beta)",
}
# Reading counts, since functions are checked and turns laid out then. The first solve loads the kernels.
_TIMED = """
import json, sys, time, trucklane
document = json.load(open(sys.argv[1], encoding="utf-8"))
trucklane.solve(json.load(open(sys.argv[2], encoding="utf-8")), threads=1)
began = time.process_time()
run = trucklane.solve(document, threads=1)
print(json.dumps([time.process_time() - began, run.result.outer_iterations, run.result.relative_gap]))
"""


def with_function(plain: Document, function: Document) -> Document:
    return plain | {"delay_functions": {"f": function}, "network": plain["network"] | {"delay_function": "f"}}


def with_turns(plain: Document, network: Network, rules: Rules) -> Document:
    """At a share of the junctions where three roads or more meet."""
    ids, centroid, random = network.nodes.ids, network.nodes.centroid, np.random.default_rng(1)
    before, after = defaultdict(set), defaultdict(set)
    for tail, head in zip(network.links.tail.tolist(), network.links.head.tolist(), strict=True):
        if not (centroid[tail] or centroid[head]):
            before[head].add(tail)
            after[tail].add(head)
    junctions = sorted(
        node for node in before if len(before[node] | after[node]) >= 3 and len(after[node]) >= 2
    )
    turns = []
    for at in random.choice(junctions, round(JUNCTION_SHARE * len(junctions)), replace=False):
        moves = [(a, b) for a in sorted(before[at]) for b in sorted(after[at] - {a}, reverse=True)]
        for (start, end), rule in rules(moves, random):
            turns.append({"from": ids[start], "at": ids[at], "to": ids[end], **rule})
    return plain | {
        "network": plain["network"] | {"turns": turns},
        "solver": plain["solver"] | {"unreachable": "skip"},
    }


def one_ban(moves: list[Move], random: np.random.Generator) -> Ruled:
    return [(moves[random.integers(len(moves))], {"ban": True})]


def all_penalties(moves: list[Move], random: np.random.Generator) -> Ruled:
    return [(move, {"penalty": random.uniform(0.1, 1)}) for move in moves]


def one_approach(moves: list[Move], _: np.random.Generator) -> Ruled:
    """Its second turn is banned, and its others take 15 seconds."""
    own = (move for move in moves if move[0] == moves[0][0])
    return [(move, {"ban": True} if place == 1 else {"penalty": 0.25}) for place, move in enumerate(own)]


def ways(plain: Document) -> Iterator[tuple[str, Document]]:
    yield PLAIN, plain
    for name, formula in FORMULAS.items():
        yield name, with_function(plain, {"formula": formula})
    yield "Conical, steepness 4", with_function(plain, {"conical": 4})
    network = trucklane.load(plain).problem.network
    for name, rules in (
        ("Turn bans and penalties", one_approach),
        ("One banned turn", one_ban),
        ("A penalty on every turn", all_penalties),
    ):
        yield f"{name} at {JUNCTION_SHARE:.0%} of junctions", with_turns(plain, network, rules)


def timed(python: str, document: Document, folder: Path) -> tuple[float, int, float]:
    """CPU seconds on one thread, iterations and gap, from a process of its own."""
    small = scenario_document(public_case("Anaheim").with_trucks())
    for name, content in (("timed.json", document), ("small.json", small)):
        (folder / name).write_text(json.dumps(content), encoding="utf-8")
    command = [python, "-c", _TIMED, "timed.json", "small.json"]
    seconds, iterations, gap = json.loads(subprocess.check_output(command, cwd=folder))
    return seconds, iterations, gap


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--network", default="Austin")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each, in turn; the quickest counts")
    parser.add_argument("--earlier", metavar="PYTHON", help="a Python that has another version of trucklane")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="rows that hold one of these")
    parser.add_argument("--split", default="most-likely", choices=("most-likely", "as-solved"))
    options = parser.parse_args()
    plain = scenario_document(
        public_case(options.network).with_trucks().with_solver(class_split=options.split)
    )
    jobs = {
        name: (sys.executable, document)
        for name, document in ways(plain)
        if name == PLAIN or any(word.casefold() in name.casefold() for word in options.only)
    }
    jobs |= {EARLIER: (options.earlier, plain)} if options.earlier else {}
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            {name: timed(*job, Path(folder)) for name, job in jobs.items()} for _ in range(options.repeats)
        ]
    best = {name: min(each[name] for each in rounds) for name in jobs}
    rows = [
        [name, seconds_text(seconds), ratio_text(seconds / best[PLAIN][0]), str(iterations), gap_text(gap)]
        for name, (seconds, iterations, gap) in best.items()
    ]
    print(
        markdown_table(
            [f"{options.network}, cars and trucks", "CPU time", "Ratio", "Iterations", "Gap"], rows
        )
    )
    print(f"\nReading and solving, `{options.split}`, on one thread of {machine_text()}.")


if __name__ == "__main__":
    main()
