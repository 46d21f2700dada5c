"""How far a saving could move where a scenario has several equilibria."""

from itertools import product

import numpy as np

from trucklane.analysis.matching import Conversion
from trucklane.analysis.run import Run
from trucklane.model import LinkKey
from trucklane.model.arrays import Floats
from trucklane.model.network import ABSENT, places_of

Reach = tuple[float, float]

# A project that changes no flow or time at an open place by this share gives its drivers no cause to
# settle there differently than in the base.
_UNTOUCHED = 0.01


def open_links(*runs: Run) -> dict[LinkKey, str]:
    """Where any of the runs has other equilibria, with each link's name."""
    return {
        run.scenario.problem.network.link_keys[link]: run.scenario.problem.network.links.names[link]
        for run in runs
        for link in (run.result.open_answer.links if run.result.open_answer else ())
    }


def open_ranges(base: Run, other: Run) -> dict[str, tuple[Reach, Reach]]:
    """By class, what the worst and the best pair of equilibria add to the hours and to the distance saved.

    The classes move together, so the worst is that for all of them, and one class may gain by it.
    """
    names = [name for name in base.totals if name in other.totals]
    if not (base.result.open_answer or other.result.open_answer) or base.result is other.result:
        return {}
    before, after = _shifts(base, base, names), _shifts(other, base, names)
    alike = bool(base.result.open_answer and other.result.open_answer) and not _is_touched(base, other)
    pairs = zip(before[:3], after[:3], strict=False) if alike else product(before, after)
    gains = sorted((old - new for old, new in pairs), key=lambda gain: gain[0].sum())
    hours, distance = (
        list(zip(gains[0][row].tolist(), gains[-1][row].tolist(), strict=True)) for row in (0, 1)
    )
    return dict(zip(names, zip(hours, distance, strict=True), strict=True))


def _shifts(run: Run, base: Run, names: list[str]) -> list[Floats]:
    """[(hours, distance), class] for the reported equilibrium and then for each other."""
    order, units = [list(run.totals).index(name) for name in names], run.scenario.units
    scale = np.array([[units.hours], [Conversion.between(units, base.scenario.units).length]])
    others = run.result.open_answer.others if run.result.open_answer else ()
    return [
        np.zeros((2, len(names))),
        *(np.array([one.times, one.distances])[:, order] * scale for one in others),
    ]


def _is_touched(base: Run, other: Run) -> bool:
    keys, states = list(open_links(base, other)), []
    for run in base, other:
        places = places_of(keys, run.scenario.problem.network.link_keys)
        if (places == ABSENT).any():
            return True
        hours = np.nan_to_num(run.link_flows.time[:, places]).sum(axis=0) * run.scenario.units.hours
        states.append(np.array([run.link_flows.pce_flow[places], hours]))
    return not np.allclose(states[1], states[0], rtol=_UNTOUCHED, atol=0)
