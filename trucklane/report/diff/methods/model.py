"""The traffic model behind an appraisal, in words: its network, classes, delay functions and convergence."""

from collections.abc import Iterator, Sequence

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.model.arrays import Floats
from trucklane.model.delay import coupled_arcs
from trucklane.model.delay_kinds import BPR, DelayFunction
from trucklane.model.problem import VehicleClass
from trucklane.report.common.display import span_of
from trucklane.report.common.sections.convergence import is_user_equilibrium
from trucklane.report.common.tables import Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import number, scientific
from trucklane.version import __version__
from trucklane.wording import counted, listed

_MOST_FUNCTIONS = 6  # named for one class


def model_sentences(comparison: Comparison) -> Iterator[str]:
    scenario, runs = comparison.base.scenario, comparison.every_run
    network = scenario.problem.network
    demands = [vehicles.demand for part in scenario.parts for vehicles in part.problem.classes]
    zones: set[str] = set()
    for part in scenario.parts:
        nodes = part.problem.network.nodes
        has_trips = np.zeros(len(nodes), bool)
        for vehicles in part.problem.classes:
            has_trips[vehicles.demand.origin] = has_trips[vehicles.demand.destination] = True
        zones.update(map(nodes.zone_name, np.flatnonzero(has_trips).tolist()))
    length = network.links.length.sum()
    extent = f", {number(length)} {scenario.units.length} in all," if np.isfinite(length) else ""
    yield (
        f"The No-Build has {counted(len(network.links), 'directed link')}{extent} and "
        f"{counted(len(network.nodes), 'node')}. Its trips run between {counted(len(zones), 'zone')}."
    )
    if scenario.periods:
        periods = [
            period.period + (f" (counted {exact(period.weight)} times)" if period.weight != 1 else "")
            for period in scenario.periods
        ]
        yield f"A day is the sum of these periods, each assigned by itself: {listed(periods, 24)}."
    else:
        yield "One period is modelled."
    rule = "user equilibrium" if is_user_equilibrium(runs) else "a system optimum in some or all of the runs"
    yield (
        f"trucklane {__version__} assigned all classes together to {rule}. The assignment is static: queues "
        "do not block the roads behind them, or last into the next period."
    )
    if not any(demand.elasticity for demand in demands):
        yield "The No-Build's trip tables are fixed: no trip changes its destination, mode or time of day."
    short = sum(not run.converged for _, run in runs)
    yield (
        f"The largest relative gap of the {counted(len(runs), 'run')} is "
        f"{scientific(max(run.relative_gap for _, run in runs))}. "
        + (f"{short} of them did not converge." if short else "All met their target.")
    )


def class_table(run: Run) -> ReportTable:
    """The No-Build's classes, over all its periods."""
    scenario, rows = run.scenario, list[list[Content]]()
    for name, totals in run.totals.items():
        by_period = [each for part in scenario.parts for each in part.problem.classes if each.name == name]
        first = by_period[0]
        pce = _span([each.pce[each.allowed] for each in by_period])
        mixed_flow = f"; on grades, the Highway Capacity Manual's mixed-flow model of a {first.body} truck"
        is_on_grades = bool(first.body) and any(coupled_arcs(part.problem).any() for part in scenario.parts)
        elasticities = _span([np.array([each.demand.elasticity for each in by_period])])
        rows.append(
            [
                name,
                totals.trips,
                f"PCE {pce}" + mixed_flow * is_on_grades,
                "; ".join(_delay_functions(by_period)),
                _route_choice(scenario, by_period),
                "fixed" if elasticities == "0" else f"elasticity {elasticities}",
            ]
        )
    titles = ("Weight in congestion", "Delay function", "Routes by", "Demand")
    columns = [text_column("Class"), Heading("Trips", f"per {span_of(scenario)}"), *map(text_column, titles)]
    caption = "The No-Build's classes. PCE is passenger-car equivalents, t0 the free-flow time and x the V/C"
    return ReportTable(columns, rows, caption)


def _delay_functions(by_period: Sequence[VehicleClass]) -> Iterator[str]:
    alphas, betas, others = [], [], dict[str, None]()
    for vehicles in by_period:
        is_bpr = vehicles.allowed.copy()
        if delay := vehicles.delay:
            for index, function in enumerate(delay.functions):
                arcs = vehicles.allowed & (delay.function == index)
                if function.formula != BPR.formula and arcs.any():
                    others[_written(function)] = None
                    is_bpr &= ~arcs
        alphas.append(vehicles.alpha[is_bpr])
        betas.append(vehicles.beta[is_bpr])
    if any(map(len, alphas)):
        yield f"BPR, t0 × (1 + α x^β), with α {_span(alphas)} and β {_span(betas)}"
    yield from list(others)[:_MOST_FUNCTIONS]
    if len(others) > _MOST_FUNCTIONS:
        yield f"and {len(others) - _MOST_FUNCTIONS} more"
    if any(each.delay and each.delay.least_time.any() for each in by_period):
        yield "with a speed cap"


def _written(function: DelayFunction) -> str:
    points = ", ".join(f"{exact(factor)} at {exact(x)}" for x, factor in function.points)
    return function.formula or f"t0 × a table by x: {points}"


def _route_choice(scenario: Scenario, by_period: Sequence[VehicleClass]) -> str:
    stated = scenario.document["classes"].get(by_period[0].name, {})
    costs = {
        "time": True,
        "tolls": any(each.fixed_cost[each.toll > 0].any() or np.any(each.entry_cost) for each in by_period),
        "distance": any(
            each.fixed_cost[(each.toll == 0) | bool(stated.get("distance_cost"))].any() for each in by_period
        ),
        "turn penalties": any(np.any(each.turn_penalty) for each in by_period),
        "route penalties": any(np.any(each.route_penalty) for each in by_period),
    }
    return listed([cost for cost, counts in costs.items() if counts], len(costs))


def _span(arrays: Sequence[Floats]) -> str:
    values = np.concatenate(arrays)
    return " to ".join(dict.fromkeys(map(exact, (values.min(), values.max())))) if len(values) else "unused"


def exact(value: float) -> str:
    """To as many figures as an input is likely to have."""
    return number(value, significant=6)
