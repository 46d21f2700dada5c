"""Drives the most likely split: alternates entropy maximization with re-equilibration.

`split_classes` takes an assignment that has reached its relative gap, and changes its origin flows in place:

    1. Tighten the gap where that is cheap, as the split is no more precise than the link totals.
    2. Split: find the least-cost routes, and load them with the maximum entropy that keeps the totals.
    3. If the split has spoilt the gap, repair it by gradient projection.
    4. Repeat 2 and 3 until the gap holds and a repair moves no more than the convergence error.

One round is usual. More are needed where PCE varies by link: the split keeps the totals at each class's usual
PCE, which moves the real ones. When rounds stop improving, the next of `_STRATEGIES` is tried. The package's
docstring states the optimization problem.
"""

import math
from dataclasses import dataclass

import numpy as np

from trucklane.engine.assignment import Assignment
from trucklane.engine.class_split.class_routes import ClassRoutes, has_free_cycles, routes_by_class
from trucklane.engine.class_split.conserved_totals import Totals, conserved_totals
from trucklane.engine.class_split.dual import Tolerance, solve_dual
from trucklane.engine.class_split.equations import join_classes, merge_identical_choices
from trucklane.engine.class_split.lane_choice import choose_lanes, lanes_of, put_in_lanes
from trucklane.engine.class_split.varying_pce import blended_problem, pce_ratio_varies, usual_pce
from trucklane.engine.diagonalization import equilibrate
from trucklane.engine.stopping import Deadline
from trucklane.model.arrays import Floats

# Routes tie within a share of the class's mean trip cost: a multiple of the gap or of its square root,
# whichever is more. True ties differ by a few gaps, and a false tie adds about the share squared to the gap.
_TIE_IN_GAPS, _TIE_IN_ROOTS = 7.0, 0.007
_WIDEST_TIE = 5e-4  # a cap, or a loose gap would admit many routes that do not tie
_COST_RESOLUTION = 0.03  # of gap x mean trip cost: the cost error per unit of price; prices run to tens
_LEAST_VISIBLE_ADVANTAGE = 30  # in cost resolutions: the solver does not react to a lane that saves less
_RESIDUAL_TOLERANCE = 0.2  # of mean link flow x sqrt(gap): a fifth of the solver's own error
_GAP_SHARE = 0.35  # of the gap, that the residuals may use: most of the headroom that the solver leaves
_WORTH_REPAIRING = 5.0  # times the residual tolerance: a larger repair would undo the split

_LEAST_PROGRESS = 0.8  # a round must cut the error to this share of the last; a tenth is usual
_MOST_ROUNDS = 40  # enough to take thousands of vehicles to a hundredth at a slow rate
_REPAIR_ITERATIONS = 60  # as many as a whole solve takes

# A gap says little about the totals on quiet roads, so a few more iterations first pin them down. At usual
# gaps they are held to a budget of work, which large networks, where a few roads count for little, exceed.
_PRECISE_GAP, _ROUGH_GAP = 1e-8, 1e-5
_TIGHTENING = 0.01  # of the gap: the errors of the solver are then well below what the split takes for ties
_TIGHT_ENOUGH = 1e-13  # rounding is not far below
_FINE_GAP = 1e-10  # fixes flows to a hundredth of a vehicle, so a split need not be finer unless asked
_TIGHTENING_ITERATIONS = 6  # each usually leaves a quarter of the gap
_ITERATIONS_TO_ROUNDING = 15  # what it usually takes from the default gap, as the last ones gain most
_TIGHTENING_WORK = 1_000_000  # arcs in use, summed over origins, classes and iterations: some 30 ms
_MOST_TO_SAVE = 20_000_000  # arcs in use, or 240 MB: beyond it, solving again is a better fallback
_GAP_HEADROOM = 0.6  # of the gap: from below this the split seldom needs a repair, which costs far more


@dataclass(frozen=True)
class _Strategy:
    """How a round splits and repairs."""

    keep_real_totals: bool = True  # at each link's own PCE, even at the expense of proportionality
    blend_pce: bool = False  # repair on `blended_problem`, which preserves the class mix
    tie_scale: float = 1.0  # multiplies the tolerance within which routes tie


# Tried in turn. The first two are only for PCE that varies by link. Classes of different speeds on a grade
# may have no proportional equilibrium, so the third keeps the real totals. The last two narrow the ties.
_STRATEGIES = (
    _Strategy(keep_real_totals=False, blend_pce=True),
    _Strategy(keep_real_totals=False),
    _Strategy(),
    _Strategy(tie_scale=0.1),
    _Strategy(tie_scale=0.005),
)


def split_classes(state: Assignment, gap: float, deadline: Deadline) -> bool:
    """Replaces equilibrium flows by the most likely ones, and returns whether that succeeded.

    The flows must be within the relative `gap`. Success leaves them free of cycles. Failure leaves an
    equilibrium as good as the one given: restored, or solved again if it was too large to copy.
    """
    saved = (
        state.saved() if state.arcs_in_use() < _MOST_TO_SAVE or state.problem.settings.time_limit else None
    )
    if _split_and_repair(state, gap, deadline):
        return True
    state.price_as(state.problem)
    if saved:
        state.restore(saved)
    else:
        equilibrate(state, _GAP_HEADROOM * gap, deadline)
    return False


def _split_and_repair(state: Assignment, gap: float, deadline: Deadline) -> bool:
    """Runs rounds of splitting and repair. Returns whether they converged.

    A round's error is a change in class flows, scaled so that 1 is the convergence error.
    """
    may_have_cycles = _is_large_and_rough(state, gap)
    split_gap, repair_gap = _tighten(state, gap, deadline)
    if has_free_cycles(state):
        state.tidy()  # the solver leaves flow on such cycles, which no route flows can reproduce
    pce_varies = pce_ratio_varies(state)
    strategies, last_error = list(_STRATEGIES[0 if pce_varies else 2 :]), math.inf
    for _ in range(_MOST_ROUNDS):
        strategy, flow_before, error = strategies[0], state.flow.copy(), math.inf
        if _split_once(state, strategy, split_gap, deadline):
            state.price_as(state.problem)
            split_flow, gaps = state.flow.copy(), state.gaps()
            # The real totals come from the current flows, so those must have stopped changing too.
            error = (
                _relative_change(flow_before, split_flow, split_gap)
                if pce_varies and strategy.keep_real_totals
                else 0.0
            )
            if max(gaps) > split_gap:
                if strategy.blend_pce:
                    state.price_as(blended_problem(state))
                    _repair(state, repair_gap, deadline)
                if not strategy.blend_pce or _relative_change(split_flow, state.flow, split_gap) <= 1:
                    state.price_as(state.problem)
                    _repair(state, repair_gap, deadline)
                    gaps = state.gaps()
                error = max(error, _relative_change(split_flow, state.flow, split_gap))
            if error <= 1 and max(gaps) <= gap:
                return True
        else:
            state.tidy()  # flow on cycles makes totals that no route flows can reproduce
            if may_have_cycles and not deadline.passed():  # which is no fault of the strategy
                may_have_cycles = False
                continue
        if not error < _LEAST_PROGRESS * last_error:
            strategies, error = strategies[1:], math.inf
            if strategy.blend_pce:
                state.price_as(state.problem)
                _repair(state, repair_gap, deadline)
        if not strategies or deadline.passed():
            break
        last_error = error
    return False


def _tighten(state: Assignment, gap: float, deadline: Deadline) -> tuple[float, float]:
    """Solves beyond `gap` as far as is cheap. Returns the gaps for the split and for its repairs.

    The first is finer than `gap` only where the network could be solved almost to rounding.
    """
    affordable_iterations = _TIGHTENING_WORK // max(state.arcs_in_use(), 1)
    if gap > _ROUGH_GAP and not _is_large_and_rough(state, gap):
        state.tidy()  # flows at a loose gap may contain cycles
        return gap, gap / 4
    target_gap, iterations = _TIGHTENING * gap, min(affordable_iterations, _TIGHTENING_ITERATIONS)
    if affordable_iterations >= _ITERATIONS_TO_ROUNDING:
        target_gap, iterations = _TIGHT_ENOUGH, min(affordable_iterations, _REPAIR_ITERATIONS)
    elif gap <= _PRECISE_GAP:
        target_gap, iterations = max(target_gap, _TIGHT_ENOUGH), _TIGHTENING_ITERATIONS
    elif not affordable_iterations:
        target_gap, iterations = _GAP_HEADROOM * gap, 2
    if max(state.gaps()) > target_gap:
        equilibrate(state, target_gap, deadline, iterations)
    reached_gap = max(state.gaps())
    split_gap = min(gap, _FINE_GAP) if target_gap == _TIGHT_ENOUGH and reached_gap <= _FINE_GAP else gap
    return split_gap, min(max(target_gap, reached_gap), split_gap / 4)


def _is_large_and_rough(state: Assignment, gap: float) -> bool:
    """Whether to split as at `_ROUGH_GAP`, untidied and with its narrow ties, lest a looser gap be slower.

    Frank-Wolfe and the paper's stopping test are chosen for the iterations that they make, so get no more.
    """
    settings = state.problem.settings
    is_usual = settings.method == "gradient-projection" and settings.flow_change is None
    return is_usual and gap > _ROUGH_GAP and state.arcs_in_use() > _TIGHTENING_WORK


def _split_once(state: Assignment, strategy: _Strategy, gap: float, deadline: Deadline) -> bool:
    """Loads the least-cost routes with the maximum entropy that keeps the current link totals.

    Leaves the origin flows free of cycles. Returns False, and moves nothing, if no prices keep the totals.
    """
    lanes, start_flow = lanes_of(state), state.flow.copy()
    state.set_flow(start_flow.clip(0))  # the solver's rounding can leave negative flows
    trips = np.array([vehicles.demand.trips.sum() for vehicles in state.problem.classes])
    mean_trip = state.total_costs() / np.where(trips > 0, trips, 1.0)
    widest = _TIE_IN_GAPS * _ROUGH_GAP if _is_large_and_rough(state, gap) else _WIDEST_TIE
    tie_share = strategy.tie_scale * min(max(_TIE_IN_GAPS * gap, _TIE_IN_ROOTS * math.sqrt(gap)), widest)
    cost_resolution = (
        _COST_RESOLUTION * gap * strategy.tie_scale**2 * min(mean_trip[mean_trip > 0], default=1.0)
    )
    classes = routes_by_class(state, lanes, tie_share * mean_trip, cost_resolution)
    lane_share = choose_lanes(state, lanes)
    share = penalty = np.concatenate([routes.penalty for routes in classes])
    if len(penalty):
        real_pce, usual = state.pce, usual_pce(state)
        pce_weights = [np.broadcast_to(usual[:, None], real_pce.shape)]
        pce_weights += [real_pce] if strategy.keep_real_totals and pce_ratio_varies(state) else []
        for pce in pce_weights:  # the second solve takes the first's shares as its prior
            totals = conserved_totals(
                state, lanes, pce, tie_share * mean_trip, _LEAST_VISIBLE_ADVANTAGE * cost_resolution
            )
            share = _option_shares(state, classes, penalty, usual, totals, cost_resolution, gap, deadline)
            if not len(share):
                state.set_flow(start_flow)
                return False
            penalty = -np.log(share.clip(1e-100))
    _load_shares(state, classes, share)
    if len(lanes.divided):
        put_in_lanes(state, lanes, lane_share)
    return True


def _option_shares(
    state: Assignment,
    classes: list[ClassRoutes],
    penalty: Floats,
    usual: Floats,
    totals: Totals,
    cost_resolution: float,
    gap: float,
    deadline: Deadline,
) -> Floats:
    """Solves the entropy problem for each option's share of its choice. Empty if that fails."""
    system = join_classes([routes.choices for routes in classes], penalty, usual, totals, cost_resolution)
    pce_flow = usual[:, None] * state.flow
    tolerance = Tolerance(
        residual=_RESIDUAL_TOLERANCE * math.sqrt(gap) * pce_flow.sum() / (pce_flow > 0).any(axis=0).sum(),
        excess=_GAP_SHARE * gap * (pce_flow * state.cost).sum() / cost_resolution,
    )
    merged, merged_option = merge_identical_choices(system)
    loading = solve_dual(merged, tolerance, deadline)
    return loading.share[merged_option] if tolerance.is_met_by(loading, _WORTH_REPAIRING) else np.empty(0)


def _load_shares(state: Assignment, classes: list[ClassRoutes], share: Floats) -> None:
    """Sets the origin flows from the options' shares, with a link's vehicles on its first lane group."""
    class_shares = np.split(share, np.cumsum([len(routes.penalty) for routes in classes[:-1]], dtype=int))
    jobs = [
        (routes, number, class_share)
        for routes, class_share in zip(classes, class_shares, strict=True)
        for number in range(len(routes.blocks))
    ]
    state.workers.map(lambda job: ClassRoutes.load(*job), jobs)
    if any(routes.network.may_leave_cycles for routes in classes):
        state.tidy()
    else:
        state.add_up()


def _repair(state: Assignment, repair_gap: float, deadline: Deadline) -> None:
    """Equilibrates to `repair_gap`, and removes cycles from the origin flows."""
    equilibrate(state, repair_gap, deadline, _REPAIR_ITERATIONS)
    state.tidy()


def _relative_change(before: Floats, after: Floats, gap: float) -> float:
    """The largest class's RMS change in arc flow, over its convergence error: sqrt(gap) x mean flow."""
    rms_change = np.sqrt(np.square(after - before).mean(axis=1))
    return float((rms_change / (math.sqrt(gap) * before.mean(axis=1)).clip(1e-200)).max())
