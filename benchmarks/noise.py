"""Sets the noise that a comparison states beside its real error, found by solving to a gap of 1e-12.

python -m benchmarks.noise                 several networks, lanes and gaps, as one table
python -m benchmarks.noise --null 100      so many comparisons with a project that touches nothing
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

import trucklane
from benchmarks.cases import Case, public_case, scenario_document
from benchmarks.tables import markdown_table
from trucklane.analysis.comparison.compare import Difference, compare
from trucklane.analysis.run.run import Run
from trucklane.model import Scenario
from trucklane.model.delay import depends_on_flow
from trucklane.report.common.sections.change_tables import changed_links_table

EXACT_GAP = 1e-12
GAPS = (1e-3, 1e-4, 1e-6)
_LANE_CAPACITY = 1800


@dataclass(frozen=True)
class Trial:
    gap: float
    given: str  # scenarios, or runs that keep their figures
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
        return float(within[:, depends_on_flow(vehicles)].mean())


def trials(case: Case, ranks: Sequence[int] = (0,), gaps: Sequence[float] = GAPS) -> Iterator[Trial]:
    """Adds a lane to the link with the most delay, or to those of other ranks."""

    def scenario(gap: float, lane: Sequence[dict] = ()) -> Scenario:
        return trucklane.load(
            scenario_document(case.with_solver(relative_gap=gap)) | {"improvements": list(lane)}
        )

    exact_base, rough = (trucklane.solve(scenario(gap)) for gap in (EXACT_GAP, GAPS[0]))
    for rank in ranks:
        lane = [
            {"links": [_link_by_delay(exact_base, rough, rank)], "option": 1, "lane_capacity": _LANE_CAPACITY}
        ]
        (exact,) = compare(
            exact_base, trucklane.solve(scenario(EXACT_GAP, lane), start=exact_base)
        ).comparisons
        for gap in gaps:
            pair = scenario(gap), scenario(gap, lane)
            yield Trial(gap, "scenarios", trucklane.compare(*pair).comparisons[0], exact)
            yield Trial(gap, "runs", trucklane.compare(*map(trucklane.solve, pair)).comparisons[0], exact)


def _link_by_delay(exact: Run, rough: Run, rank: int) -> str:
    """Among links that compete with others. A lane on an only road moves no traffic, which is too easy."""
    problem, result = exact.scenario.problem, exact.result
    competes = np.abs(result.pce_flow - rough.result.pce_flow) > 0.1
    delay = result.pce_flow * (result.time[0] - problem.classes[0].free_flow_time) * competes
    return problem.network.links.ids[problem.network.arcs.link[np.argsort(-delay)[rank]]]


def survey() -> str:
    cases = {
        "Sioux Falls": public_case("SiouxFalls"),
        "Sioux Falls, with trucks": public_case("SiouxFalls").with_trucks(max_speed=None),
        "Anaheim, with trucks": public_case("Anaheim").with_trucks(),
        "Winnipeg": public_case("Winnipeg"),
        "ChicagoSketch, with trucks": public_case("ChicagoSketch").with_trucks(),
    }
    figures = ("vehicle_hours", "delay_hours", "vehicle_distance", "distance_over_capacity")
    rows = []
    for label, case in cases.items():
        everything = list(trials(case, (0, 9)))
        for given in "scenarios", "runs":
            found = [trial for trial in everything if trial.given == given]
            covered = [hit for trial in found for figure in figures for hit in trial.covered(figure)]
            errors, noises = np.array([trial.error_and_noise() for trial in found]).T
            links = np.mean([trial.links_covered() for trial in found])
            real = sum(trial.found.total.vehicle_hours.is_real for trial in found)
            counts = f"{sum(covered)} of {len(covered)}", f"{links:.2%}", f"{real} of {len(found)}"
            rows.append([label, given, *counts, f"{1 / max(errors / noises):,.1f}"])
    header = [
        "Network",
        "Given",
        "Totals covered",
        "Link flows covered",
        "Beyond the noise",
        "Least noise ÷ error",
    ]
    return markdown_table(header, rows)


def phantom_links(document: dict, trips: float) -> int:
    """How many other links a comparison lists as changed, when a road that meets none of them is widened."""
    road = {"id": "island", "from": "X", "to": "Y", "capacity": 2000, "lanes": 1, "length": 5, "speed": 60}
    classes = document["classes"] | {"islander": {"kind": "car", "demand": {"trips": [["X", "Y", trips]]}}}
    built = [*document.get("improvements", ()), {"add_link": road}]
    base = document | {"classes": classes, "improvements": built}
    wider = base | {"improvements": [*built, {"links": ["island"], "option": 1}]}
    table = changed_links_table(trucklane.compare(base, wider).comparisons[0])
    assert table, "the widening itself must be seen"
    return len(table.rows) - 1


def null_projects(count: int) -> str:
    """Demand, the share of trucks, the gap and the island's traffic are drawn anew each time."""
    rng, names = np.random.default_rng(0), ("SiouxFalls", "Anaheim", "Anaheim", "Anaheim", "Winnipeg")
    phantoms = []
    for index in range(count):
        gap = 10.0 ** -rng.integers(4, 8)
        case = public_case(names[index % len(names)], demand_factor=rng.uniform(0.7, 1.4), gap=gap)
        case = case.with_trucks(rng.uniform(0.05, 0.3)) if index % 4 else case
        phantoms.append(phantom_links(scenario_document(case), rng.uniform(800, 3000)))
    return f"{np.count_nonzero(phantoms)} of {count} listed another link, {sum(phantoms)} in all."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--null", type=int, metavar="COUNT")
    count = parser.parse_args().null
    print(null_projects(count) if count else survey())
