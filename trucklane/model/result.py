"""What the engine returns."""

from dataclasses import dataclass
from typing import Literal

from trucklane.diagnostics import Diagnostic, texts
from trucklane.model.arrays import Flags, Floats, Indices, Offsets
from trucklane.model.convergence_error import ConvergenceError
from trucklane.model.induced import Induced

StopReason = Literal["converged", "cycling", "stalled", "iteration-limit", "time-limit"]


@dataclass(frozen=True)
class Iteration:
    """The state after one outer iteration."""

    outer: int
    inner: int  # total so far
    seconds: float  # since the solve began
    class_gaps: tuple[float, ...]
    flow_change: float  # the paper's test: the norm of the change in flows over their sum
    class_times: tuple[float, ...]  # vehicles x time, in the scenario's time unit

    @property
    def relative_gap(self) -> float:
        return max(self.class_gaps)


@dataclass(frozen=True, eq=False)
class OriginFlows:
    """One class's bushes: its vehicles by origin and arc, which stand for its route flows.

    Origin i's entries are first[i]:first[i + 1]. They hold no cycle and are in topological order: every arc
    into a node comes before every arc out of it. Vehicles that reach a node mix, so a route's flow is its
    pair's trips times the share that each of its arcs has of the flow into that arc's head.
    """

    origins: Indices  # into Nodes, ascending
    first: Offsets
    arc: Indices
    flow: Floats  # positive


@dataclass(frozen=True, eq=False)
class RouteGraph:
    """The network with some junctions opened up into several vertices, joined by connectors.

    Its arcs are the network's, followed by the connectors in the order of their tails and heads. Every
    allowed movement through a junction has one way: through a single vertex, or over a single connector.
    """

    node: Indices  # [vertex], ascending
    source: Indices  # [node]: the vertex where its trips start; -1 in a junction opened up without any
    sink: Indices
    tail: Indices  # [arc], a vertex
    head: Indices
    penalty: Floats  # [class, connector]; infinite for a ban
    toll: Floats  # [class, connector]
    toll_cost: Floats  # that toll as time
    barred: Flags  # [link]: where a ban on the U-turn at its head is built in


@dataclass(frozen=True)
class StartsCheck:
    """How far the solutions from different starting flows lie apart."""

    starts: int
    converged: int
    agree: bool
    pce_difference: float  # the largest, on arcs whose time depends on flow
    time_difference: float  # the largest, over arcs and classes
    total_times: tuple[float, ...]  # vehicles x time, per start


@dataclass(frozen=True, eq=False)
class OtherEquilibrium:
    """Its totals less those of the reported one, by class."""

    times: tuple[float, ...]  # vehicles x time
    distances: tuple[float, ...]  # vehicles x length; a link of unknown length counts for none
    tolls: tuple[float, ...]  # money
    flow: Floats | None = None  # [class, arc], likewise; a day has it only in its periods


@dataclass(frozen=True)
class MultipleEquilibria:
    """The model has equilibria with other times than those reported."""

    links: tuple[int, ...]  # into Links: where they differ, the greatest difference first
    # The first two come from the same two perturbations in every scenario, and may be all zeros.
    others: tuple[OtherEquilibrium, ...]

    def reach(self, total: Literal["times", "distances", "tolls"], class_index: int) -> tuple[float, float]:
        """About how far down and up a class's total could move: at most 0, and at least 0."""
        changes = [0.0, *(getattr(other, total)[class_index] for other in self.others)]
        return min(changes), max(changes)


@dataclass(frozen=True, eq=False)
class WorstLoads:
    """Volume over capacity in whichever period of a day has the most."""

    lane_vc: Floats  # [arc]
    link_vc: Floats  # [link]
    fullest: Floats  # [link], in its fullest lane group; NaN where time does not depend on flow


@dataclass(frozen=True, eq=False)
class Result:
    flow: Floats  # [class, arc], vehicles
    time: Floats  # [class, arc]; NaN where banned
    pce_flow: Floats  # [arc], preload included
    class_gaps: tuple[float, ...]  # of exactly these flows
    stop_reason: StopReason
    advice: str  # why it did not converge and what to change; empty when it did
    history: tuple[Iteration, ...]
    solve_seconds: float  # the class split included
    origin_flows: tuple[OriginFlows, ...] | None = None  # per class; Frank-Wolfe keeps them only on request
    class_split: Literal["most-likely", "as-solved", "unsettled"] = "as-solved"
    split_seconds: float = 0.0
    warm_started: bool = False
    starts_check: StartsCheck | None = None
    diagnostics: tuple[Diagnostic, ...] = ()  # warnings about the solution
    open_answer: MultipleEquilibria | None = None  # multiple equilibria; None where no other was found
    noise: tuple[ConvergenceError, ...] | None = None  # convergence error by class, where measured
    worst: WorstLoads | None = None  # of a day, whose flows are its periods' summed
    induced: tuple[Induced, ...] = ()  # for the classes whose trips respond to cost
    code: str = ""  # names the code that solved it
    key: str = ""  # names the work that it may be reused for; empty if none
    question: str = ""  # no longer set; released programs may read it

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)

    # With turns, barriers or value groups, origin_flows has an entry per group and lies on this graph.
    route_graph: RouteGraph | None = None
    turn_flow: Floats | None = None  # [class, turn]
    entry_flow: Floats | None = None  # [class, arc]: vehicles that join a lane there and pay any toll
    group_flow: Floats | None = None  # [group of any class, arc], where a class has several

    @property
    def converged(self) -> bool:
        return self.stop_reason == "converged"

    @property
    def relative_gap(self) -> float:
        return max(self.class_gaps)

    @property
    def outer_iterations(self) -> int:
        return self.history[-1].outer

    @property
    def inner_iterations(self) -> int:
        return self.history[-1].inner
