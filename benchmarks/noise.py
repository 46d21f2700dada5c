"""Sets the noise that a comparison states beside its real error, found by solving to a gap of 1e-11.

python -m benchmarks.noise            ChicagoSketch with one lane added, gap by gap
python -m benchmarks.noise --survey   several networks, lanes and starts, as one table
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import trucklane
from benchmarks.cases import Case, public_case, scenario_document
from benchmarks.tables import gap_text, markdown_table, rounded
from trucklane.analysis.compare import Difference
from trucklane.analysis.run import Run

EXACT_GAP = 1e-11
GAPS = (1e-3, 1e-4, 1e-5, 1e-6)
_LANE_CAPACITY = 1800


@dataclass(frozen=True)
class Trial:
    gap: float
    start: str
    found: Difference
    exact: Difference

    def error_and_noise(self, figure: str = "vehicle_hours", name: str | None = None) -> tuple[float, float]:
        """For one class, or for all traffic."""
        found, exact = (
            getattr(one.classes[name] if name else one.total, figure) for one in (self.found, self.exact)
        )
        return abs(found.amount - exact.amount), found.noise

    def covered(self, figure: str) -> list[bool]:
        return [bool(np.less_equal(*self.error_and_noise(figure, name))) for name in self.found.classes]

    def links_covered(self) -> float:
        """The share of the classes' flow changes on links with delay whose error is within their noise."""
        found, exact, vehicles = (
            self.found.links,
            self.exact.links,
            self.found.base.scenario.problem.classes[0],
        )
        within = np.abs(found.flow_change - exact.flow_change) <= found.flow_noise
        return float(within[:, vehicles.alpha * vehicles.free_flow_time > 0].mean())


def trials(case: Case, ranks: Sequence[int] = (0,), with_frank_wolfe: bool = False) -> Iterator[Trial]:
    """Adds a lane to the link with the most delay, or to those of other ranks."""

    def solved(gap: float, lane: Sequence[dict] = (), start: Run | None = None, **solver: str) -> Run:
        document = scenario_document(case.with_solver(relative_gap=gap, **solver))
        return trucklane.solve(document | {"improvements": list(lane)}, start=start)

    def difference(base: Run, other: Run) -> Difference:
        return trucklane.compare(base, other).comparisons[0]

    exact_base, bases = solved(EXACT_GAP), {gap: solved(gap) for gap in GAPS}
    for rank in ranks:
        link = _link_by_delay(exact_base, bases[GAPS[0]], rank)
        lane = [{"links": [link], "option": 1, "lane_capacity": _LANE_CAPACITY}]
        exact = difference(exact_base, solved(EXACT_GAP, lane, exact_base))
        for gap, base in bases.items():
            yield Trial(gap, "warm", difference(base, solved(gap, lane, base)), exact)
            yield Trial(gap, "cold", difference(base, solved(gap, lane)), exact)
        if with_frank_wolfe:
            runs = (solved(GAPS[0], lanes, method="frank-wolfe") for lanes in ([], lane))
            yield Trial(GAPS[0], "Frank-Wolfe", difference(*runs), exact)


def _link_by_delay(exact: Run, rough: Run, rank: int) -> str:
    """Among links that compete with others. A lane on an only road moves no traffic, which is too easy."""
    problem, result = exact.scenario.problem, exact.result
    competes = np.abs(result.pce_flow - rough.result.pce_flow) > 0.1
    delay = result.pce_flow * (result.time[0] - problem.classes[0].free_flow_time) * competes
    return problem.network.links.ids[problem.network.arcs.link[np.argsort(-delay)[rank]]]


def gap_by_gap() -> str:
    found = list(trials(public_case("ChicagoSketch")))
    rows = []
    for trial in found:
        change, (error, noise) = trial.found.total.vehicle_hours, trial.error_and_noise()
        verdict = "a saving" if change.is_real else "within noise"
        figures = (f"{change.amount:,.1f}", rounded(error), rounded(noise), f"{noise / error:,.0f}")
        rows.append([gap_text(trial.gap, 0), trial.start, *figures, verdict])
    header = ["Target gap", "Start", "Change", "Real error", "Stated noise", "Noise ÷ error", "Reported as"]
    exact = found[0].exact.total.vehicle_hours
    opening = f"The exact change is {exact.amount:,.1f} of {exact.before:,.0f} vehicle-hours."
    return f"{opening}\n\n{markdown_table(header, rows)}"


def survey() -> str:
    cases = {
        "Sioux Falls": public_case("SiouxFalls"),
        "Sioux Falls, with trucks": public_case("SiouxFalls").with_trucks(max_speed=None),
        "Anaheim, with trucks": public_case("Anaheim").with_trucks(),
        "Winnipeg": public_case("Winnipeg"),
        "ChicagoSketch, with trucks": public_case("ChicagoSketch").with_trucks(),
        "ChicagoSketch, demand × 2": public_case("ChicagoSketch", demand_factor=2),
        "BerlinCenter": public_case("BerlinCenter"),
    }
    figures = ("vehicle_hours", "delay_hours", "vehicle_distance", "distance_over_capacity")
    rows = []
    for label, case in cases.items():
        found = list(trials(case, (0, 9), with_frank_wolfe=True))
        covered = [[hit for trial in found for hit in trial.covered(figure)] for figure in figures]
        errors, noises = np.array([trial.error_and_noise() for trial in found if trial.start == "warm"]).T
        links = np.mean([trial.links_covered() for trial in found if trial.start != "Frank-Wolfe"])
        counts = [f"{sum(hits)} of {len(hits)}" for hits in covered]
        closest = max(np.divide(*trial.error_and_noise()) for trial in found)
        rows.append(
            [label, *counts, f"{links:.1%}", f"{np.median(noises / errors):.0f}", f"{1 / closest:.1f}"]
        )
    header = ["Network", "Hours", "Delay", "Distance", "Over capacity", "Link flows"]
    header += ["Median noise ÷ error", "Least"]
    return markdown_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--survey", action="store_true")
    print(survey() if parser.parse_args().survey else gap_by_gap())
