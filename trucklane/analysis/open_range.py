"""How far a saving could move where a scenario has several equilibria."""

from zlib import crc32

import numpy as np

from trucklane.analysis.doubts import Shifts
from trucklane.analysis.matching import Conversion
from trucklane.analysis.open_places import main_links, unsettled_shares
from trucklane.analysis.run import Run
from trucklane.model import LinkKey
from trucklane.model.arrays import Floats
from trucklane.model.delay import travel_times

CRASH_RATE_PER = 1e6  # vehicle-lengths
_PUSHES = 2  # the other equilibria that are sought in the same way in every scenario


def open_links(*runs: Run) -> dict[LinkKey, str]:
    """Where any of the runs has other equilibria, with each link's name."""
    return {
        run.scenario.problem.network.link_keys[link]: run.scenario.problem.network.links.names[link]
        for run in runs
        for link in (run.result.open_answer.links if run.result.open_answer else ())
    }


def open_shifts(base: Run, other: Run) -> dict[str, Shifts]:
    """By class. Where the project unsettles traffic, any equilibrium of the base may meet any of its own.

    Elsewhere like is set against like, which cancels unless the project has changed what is possible.
    """
    names = [name for name in base.totals if name in other.totals]
    if not (base.result.open_answer or other.result.open_answer) or base.result is other.result:
        return {}
    shares = unsettled_shares(base, other)
    (before, rest_before), (after, rest_after) = (
        _parts(run, share, base, names) for run, share in zip((base, other), shares, strict=True)
    )
    where, traffic = (crc32(one.tobytes()) for one in (main_links(base, shares[0]), other.result.flow))
    doubts = {
        f"base {where}": before,
        f"other {traffic}": -after,
        f"both {traffic}": rest_before[:_PUSHES] - rest_after[:_PUSHES],
    }
    return {
        name: {
            f"{base.scenario.period}/{doubt}": tuple(map(tuple, ways[:, :, row].tolist()))
            for doubt, ways in doubts.items()
        }
        for row, name in enumerate(names)
    }


def _parts(run: Run, share: Floats, base: Run, names: list[str]) -> Floats:
    """[(unsettled, the rest), other equilibrium, (hours, distance, crashes), class]: the changes."""
    problem, result, units = run.scenario.problem, run.result, run.scenario.units
    arcs, others = problem.network.arcs, result.open_answer.others if result.open_answer else ()
    share, length = share[arcs.link], np.nan_to_num(problem.network.links.length)[arcs.link]
    risk = length * np.nan_to_num(arcs.numbers.get("crash_rate", 0.0)) / CRASH_RATE_PER
    fixed = np.array([np.where(one.allowed, one.fixed_cost, 0.0) for one in problem.classes])
    pce = np.array([one.pce for one in problem.classes])
    parts = np.zeros((2, max(len(others), _PUSHES), 3, len(problem.classes)))
    for index, one in enumerate(others):
        moved = np.zeros(fixed.shape) if one.flow is None else one.flow
        load = np.maximum(result.pce_flow + (pce * moved).sum(axis=0), 0.0)
        slower = np.nan_to_num(travel_times(problem, load) - result.time)
        # A move between routes that tie costs no time but what it saves in tolls, so hours change where
        # roads slow down. What that leaves out is small, and is shared in the same proportion.
        hours = (result.flow + moved / 2) * slower - moved * fixed
        size = np.abs(hours).sum()
        usual = (np.abs(hours) * share).sum() / size if size else 1.0
        whole = np.array([one.times, one.distances, (moved * risk).sum(axis=1)])
        by_arc = np.array([hours, moved * length, moved * risk])
        parts[0, index] = (by_arc * share).sum(axis=2) + usual * (whole - by_arc.sum(axis=2))
        parts[1, index] = whole - parts[0, index]
    scale = np.array([[units.hours], [Conversion.between(units, base.scenario.units).length], [1.0]])
    return parts[..., [list(run.totals).index(name) for name in names]] * scale
