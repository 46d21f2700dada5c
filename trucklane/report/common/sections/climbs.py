"""The speeds of trucks and cars on the main climbs, and where the model of climbs is extrapolated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from trucklane.analysis.run.climbs import Climb, ClimbSpeeds, climb_speeds, ranked_climbs
from trucklane.analysis.run.run import Run
from trucklane.model import LinkKey
from trucklane.model.arrays import Flags
from trucklane.report.common.charts.plots import Series, line_chart
from trucklane.report.common.charts.svg import Figure
from trucklane.report.common.display import Display
from trucklane.report.common.tables import Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import number
from trucklane.wording import counted, listed

_MOST_LISTED, _MOST_DRAWN = 6, 2
_STEEPEST_TABULATED = 6  # percent, in the Highway Capacity Manual's tables of truck equivalents
_MARGIN = (
    "A climbing lane's margin over a general-purpose lane is the least sure figure, since it rests on what "
    "the model makes of a lane of trucks alone."
)

NamedRuns = Sequence[tuple[str, Run]]


@dataclass(frozen=True)
class ClimbSection:
    """What a report shows of the climbs in one period or day."""

    table: ReportTable
    charts: Sequence[Figure]
    extrapolations: Sequence[str]
    caveat: str  # for the opening, where a climbing lane competes with another project


def climb_section(runs: NamedRuns) -> ClimbSection | None:
    """For one run, or for the No-Build and its alternatives. None where no truck loses time on a climb."""
    ranked = [ranked_climbs(run) for _, run in runs]
    if not any(ranked):
        return None
    display = Display(runs[0][1].scenario.units)
    on_link = [{key: climb for climb in climbs for key in _marks(climb)} for climbs in ranked]
    main = _main_climbs(runs, ranked)
    rows: list[list[Content]] = []
    charts: list[Figure] = []
    for place, climb in enumerate(main[:_MOST_LISTED]):
        speeds = {
            name: _in_units(climb_speeds(run, same), Display(run.scenario.units), display)
            for (name, run), climbs in zip(runs, on_link, strict=True)
            if (same := _most_shared(climb, climbs))
        }
        title = _title(climb, display)
        rows += [[title]] if runs[1:] else []
        rows += [
            [name if runs[1:] else title, on.trucks, on.truck_mean, np.fmin.reduce(on.truck), on.car_mean]
            for name, on in speeds.items()
        ]
        if place < _MOST_DRAWN * (1 if runs[1:] else 2):
            charts += _charts(f"climb-{place + 1}", title, speeds, display, is_comparison=bool(runs[1:]))
    unit = display.units.speed
    columns = [text_column("Climb"), Heading("Trucks", "vehicles", digits=0)]
    columns += [Heading(title, unit, digits=1) for title in ("Trucks' mean", "Trucks' lowest", "Cars' mean")]
    which = f"the {_MOST_LISTED} main climbs of {len(main):,}" if main[_MOST_LISTED:] else "each climb"
    lanes = [(name, *_lanes_beyond_the_fit(run)) for name, run in runs]
    return ClimbSection(
        ReportTable(columns, rows, f"Speeds on {which}"),
        charts,
        list(_extrapolations(lanes, main, display)),
        _MARGIN if len({bool(trucks_alone) for _, _, trucks_alone in lanes[1:]}) > 1 else "",
    )


def _main_climbs(runs: NamedRuns, ranked: Sequence[Sequence[Climb]]) -> list[Climb]:
    """The No-Build's and then any new ones, with those that a project works on first."""
    climbs, seen = [], set[LinkKey]()
    for climb in (climb for of_run in ranked for climb in of_run):
        if seen.isdisjoint(_marks(climb)):
            climbs.append(climb)
            seen.update(_marks(climb))
    built = [{(each.action, each.links) for each in run.scenario.improvements} for _, run in runs]
    projects = set.union(*built) - (set.intersection(*built) if runs[1:] else set())
    improved = [set(links) for _, links in projects]
    return sorted(climbs, key=lambda climb: -sum(not links.isdisjoint(climb.keys) for links in improved))


def _marks(climb: Climb) -> list[LinkKey]:
    """What a climb is known by in another network: its links, or its two ends if they were cut anew."""
    keys = climb.keys
    return [*keys, ("", keys[0][1], keys[-1][2])]


def _most_shared(climb: Climb, on_link: dict[LinkKey, Climb]) -> Climb | None:
    """The same climb in another network, where a project may have shortened or lengthened it."""
    shared = [on_link[key] for key in _marks(climb) if key in on_link]
    return max(shared, key=shared.count, default=None)


def _in_units(speeds: ClimbSpeeds, own: Display, shown: Display) -> ClimbSpeeds:
    """With distances in miles or kilometres, and speeds to match."""
    distance = own.units.metres / shown.units.metres * shown.distance
    speed = distance / own.distance
    return ClimbSpeeds(
        speeds.distance * distance,
        speeds.truck * speed,
        speeds.car * speed,
        speeds.truck_mean * speed,
        speeds.car_mean * speed,
        speeds.trucks,
    )


def _place(climb: Climb) -> str:
    names, keys = climb.scenario.problem.network.links.names, climb.keys
    road = next(filter(None, (names[link] for link in climb.links)), "")
    return f"{road} from {keys[0][1]} to {keys[-1][2]}" if road else f"{keys[0][1]} to {keys[-1][2]}"


def _title(climb: Climb, display: Display) -> str:
    length = climb.lengths.sum() * climb.scenario.units.metres / display.units.metres * display.distance
    return f"{_place(climb)}: {number(length, 1)} {display.distance_name} at {number(climb.grade, 1)}%"


def _charts(
    name: str, title: str, speeds: dict[str, ClimbSpeeds], display: Display, is_comparison: bool
) -> list[Figure]:
    def chart(name: str, whose: str, series: list[Series]) -> list[Figure]:
        x_label = f"{display.distance_name.capitalize()} from the foot"
        if not any(curve.points for curve in series):
            return []
        y_label = f"{whose}, {display.units.speed}"
        return [line_chart(name, f"{whose} on {title}", series, x_label=x_label, y_label=y_label)]

    trucks = [Series(label, on.distance.tolist(), on.truck.tolist()) for label, on in speeds.items()]
    cars = [Series(label, on.distance.tolist(), on.car.tolist()) for label, on in speeds.items()]
    if is_comparison:
        return chart(f"{name}-trucks", "Trucks' speed", trucks) + chart(f"{name}-cars", "Cars' speed", cars)
    both = [Series("Trucks", trucks[0].x, trucks[0].y), Series("Cars", cars[0].x, cars[0].y)]
    return chart(name, "Speed", [curve for curve in both if curve.points])


def _lanes_beyond_the_fit(run: Run) -> tuple[set[LinkKey], set[LinkKey]]:
    """The links where trucks climb among cars in a single lane, and those where they climb alone."""
    single, alone = set[LinkKey](), set[LinkKey]()
    for part in run.parts:
        problem, network = part.scenario.problem, part.scenario.problem.network
        climbing: Flags = np.zeros(len(network.arcs), dtype=bool)
        mixed = climbing.copy()
        for vehicles, flow in zip(problem.classes, part.result.flow, strict=True):
            if vehicles.climb_loss is None:
                mixed |= vehicles.allowed
            else:
                climbing |= (vehicles.climb_loss > 0) & (flow > 0)
        for links, arcs in (
            (single, climbing & mixed & (network.arcs.lanes < 2)),
            (alone, climbing & ~mixed),
        ):
            links.update(network.link_keys[link] for link in network.arcs.link[arcs])
    return single, alone


def _extrapolations(
    lanes: Sequence[tuple[str, set[LinkKey], set[LinkKey]]], climbs: Sequence[Climb], display: Display
) -> Iterator[str]:
    def where(links_by_run: Sequence[tuple[str, set[LinkKey]]]) -> str:
        if not lanes[1:]:
            return f"on {counted(len(links_by_run[0][1]), 'link')}"
        return "in " + listed(f"“{name}” ({counted(len(links), 'link')})" for name, links in links_by_run)

    if single := [(name, links) for name, links, _ in lanes if links]:
        yield f"Trucks climb among cars in a lane group of one lane {where(single)}."
    if alone := [(name, links) for name, _, links in lanes if links]:
        yield f"Trucks climb in lanes of their own {where(alone)}. {_MARGIN}"
    if steep := [climb for climb in climbs if climb.grade > _STEEPEST_TABULATED + 1e-6]:
        places = listed((_title(climb, display) for climb in steep), most=3)
        yield f"The mean grade is above {_STEEPEST_TABULATED}% on {counted(len(steep), 'climb')} ({places})."
