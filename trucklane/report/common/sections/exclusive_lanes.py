"""What a report says of exclusive lanes as a whole: their entrances, their use and their tolls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.comparison.compare import Difference
from trucklane.analysis.run.exclusive_lanes import ExclusiveLane, exclusive_lanes, toll_lanes
from trucklane.analysis.run.run import Run
from trucklane.analysis.run.turn_flows import TurnKey, restrictions
from trucklane.model import LinkKey
from trucklane.report.common.display import Display, span_of
from trucklane.report.common.wording import capitalised, money, number, percent
from trucklane.wording import listed

_MOST_NAMED = 12  # entrances; the map has them all


@dataclass(frozen=True)
class LaneAccess:
    """The sentences on a run's exclusive lanes."""

    uses: Sequence[str]  # a sentence or two for each lane
    caveat: str  # where access is open at every node


def lane_access(run: Run, currency: str = "", when: str = "") -> LaneAccess:
    """Describes the use of each exclusive lane, with a caveat for those that have no stated entrances."""
    lanes = exclusive_lanes(run)
    names = listed(dict.fromkeys(f"the {_title(lane)}" for lane in lanes if not lane.entrances))
    caveat = (
        f"Access to {names} is open at every node. A lane behind a barrier, with few entrances, may "
        "serve fewer "
        "trips and save much less: state its entrances with “access”."
    )
    return LaneAccess([_use(lane, run, currency, when) for lane in lanes], caveat if names else "")


def _title(lane: ExclusiveLane) -> str:
    return lane.name.replace("-", " ") if lane.name.endswith("lane") else f"lane group “{lane.name}”"


def toll_sentences(run: Run, currency: str, when: str = "", name: str = "") -> list[str]:
    """Each toll lane's share of the traffic and its revenue. `name` is the scenario's, in a comparison."""
    opening, distance = f"with “{name}”, " if name else "", Display(run.scenario.units).distance_name
    by = f"vehicle-{distance}" if run.scenario.problem.network.links.length.sum() > 0 else "vehicles"
    return [
        capitalised(
            f"{opening}the tolled {_title(lane)} carries {percent(lane.share or 0)} of the "
            f"{_users(lane, run)} on its road, by {by}, "
            f"and collects {_revenue(lane, run, currency)}{when}."
        )
        for lane in toll_lanes(run)
    ]


def _revenue(lane: ExclusiveLane, run: Run, currency: str) -> str:
    amount = money(lane.toll_revenue, currency) + ("" if currency else " (in the currency of the tolls)")
    return f"{amount} per {f'{run.scenario.period} ' if run.scenario.period else ''}{span_of(run.scenario)}"


def _users(lane: ExclusiveLane, run: Run) -> str:
    problem = run.scenario.problem
    kinds = {vehicles.kind for vehicles in problem.classes if vehicles.name in lane.classes}
    whole_kind = len(kinds) == 1 and all(
        vehicles.name in lane.classes for vehicles in problem.classes if vehicles.kind in kinds
    )
    return f"{kinds.pop()}s" if whole_kind else f"{listed(lane.classes)} traffic"


def _use(lane: ExclusiveLane, run: Run, currency: str, when: str) -> str:
    users = _users(lane, run)
    where = f", with entrances at {listed(lane.entrances, _MOST_NAMED)}," if lane.entrances else ""
    if lane.share is None:
        return f"The {_title(lane)}{where} is empty{when}: its links carry no {users}."
    text = (
        f"The {_title(lane)}{where} carries {percent(lane.share)} of the corridor's {users}{when}, "
        "by distance driven."
    )
    if lane.toll_revenue:
        text += f" Its toll revenue is {_revenue(lane, run, currency)}."
    return text


def turn_changes(difference: Difference, improved: set[LinkKey]) -> Iterator[str]:
    """Sentences on the changes in turn bans and penalties that no improvement accounts for."""
    before, after = (_restrictions(run) for run in (difference.base, difference.other))
    changed: dict[str, dict[TurnKey, None]] = {}
    for key in {**before, **after}:
        old, new, turn = before.get(key, 0.0), after.get(key, 0.0), key[1]
        if not np.isclose(old, new, rtol=1e-9, atol=0) and not improved.issuperset(turn):
            what = (
                "Newly banned"
                if np.isinf(new)
                else "No longer banned"
                if np.isinf(old)
                else "With another penalty"
            )
            changed.setdefault(what, {})[turn] = None
    for what, turns in changed.items():
        came, goes = next(iter(turns))
        first = f"the turn from {came[1]} at {came[2]} to {goes[2]}"
        yield f"{what}: {first if len(turns) == 1 else f'{number(len(turns))} turns, such as {first}'}."


def _restrictions(run: Run) -> dict[tuple[str, TurnKey, str], float]:
    return {
        (part.scenario.period, *key): hours
        for part in run.parts
        for key, hours in restrictions(part.scenario.problem, part.scenario.units.hours).items()
    }
