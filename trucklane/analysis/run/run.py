"""A run: a scenario with its user equilibrium."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from trucklane.analysis.run.corridors import CorridorResults, along_corridors, corridor_table
from trucklane.analysis.run.link_flows import Columns, Flows, lane_flows, lane_table, link_flows, link_table
from trucklane.analysis.run.totals import ClassTotals, class_totals, day_totals
from trucklane.diagnostics import Diagnostic, texts
from trucklane.model import Result, Scenario

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A scenario with its equilibrium, or a day with the runs of its periods and their sums."""

    scenario: Scenario
    result: Result
    periods: Mapping[str, "Run"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.periods) != len(self.scenario.periods):
            raise ValueError("The run of a day needs the runs of its periods.")

    @property
    def parts(self) -> tuple["Run", ...]:
        """The runs of its periods, or itself if it has none. Each is one equilibrium."""
        return tuple(self.periods.values()) or (self,)

    @property
    def weighted_parts(self) -> list[tuple["Run", float]]:
        """Each of `parts`, with how many times it counts in this run's sums."""
        return list(zip(self.parts, self.scenario.weights, strict=True))

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def converged(self) -> bool:
        return self.result.converged

    @property
    def relative_gap(self) -> float:
        """The largest relative gap of any class."""
        return self.result.relative_gap

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings about the input, then those about the solution."""
        return self.scenario.diagnostics + self.result.diagnostics

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)

    @cached_property
    def totals(self) -> dict[str, ClassTotals]:
        """Network-wide figures by class name."""
        if self.periods:
            return day_totals(
                [(run.totals, weight) for run, weight in self.weighted_parts], self.scenario.units
            )
        return class_totals(self.scenario, self.result)

    @cached_property
    def lane_flows(self) -> Flows:
        return lane_flows(self.scenario.problem, self.result)

    @cached_property
    def link_flows(self) -> Flows:
        return link_flows(self.scenario.problem, self.result)

    @property
    def links(self) -> "pl.DataFrame":
        """The table of links.csv."""
        return _data_frame(link_table(self.scenario.problem, self.result, self.scenario.units))

    @property
    def lanes(self) -> "pl.DataFrame":
        """The table of lanes.csv."""
        return _data_frame(lane_table(self.scenario.problem, self.result))

    @cached_property
    def corridor_results(self) -> CorridorResults:
        """The figures along each corridor, by its name and direction."""
        parts = [(run.scenario, run.result, weight) for run, weight in self.weighted_parts]
        return along_corridors(self.scenario, parts)

    @property
    def corridors(self) -> "pl.DataFrame":
        """The table of corridors.csv; empty if the scenario names no corridor."""
        return _data_frame(corridor_table(self.corridor_results))

    def __repr__(self) -> str:
        return f"<Run {self.name!r}: {self.result.stop_reason}, relative gap {self.relative_gap:.1e}>"


def paired_weights(base: Run, other: Run) -> list[tuple[float, float]]:
    """The weight of each of the No-Build's parts, on its side and on the Build's."""
    weights = dict(zip(other.periods, other.scenario.weights, strict=False))
    names = list(base.periods) or [""]
    return [
        (weight, weights.get(name, 1.0)) for name, weight in zip(names, base.scenario.weights, strict=True)
    ]


def _data_frame(columns: Columns) -> "pl.DataFrame":
    import polars as pl

    lists = {name: np.asarray(values, dtype=object).tolist() for name, values in columns.items()}
    return pl.DataFrame(lists).fill_nan(None)
