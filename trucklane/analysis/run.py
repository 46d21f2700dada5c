"""A solved scenario."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from trucklane.analysis.link_flows import Columns, Flows, lane_table, link_flows, link_table
from trucklane.analysis.totals import ClassTotals, class_totals
from trucklane.model import Result, Scenario

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A scenario with its equilibrium."""

    scenario: Scenario
    result: Result

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def converged(self) -> bool:
        return self.result.converged

    @property
    def relative_gap(self) -> float:
        """The worst class's."""
        return self.result.relative_gap

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the input, then about the solution."""
        return self.scenario.warnings + self.result.warnings

    @cached_property
    def totals(self) -> dict[str, ClassTotals]:
        """Network-wide figures by class name."""
        return class_totals(self.scenario, self.result)

    @cached_property
    def link_flows(self) -> Flows:
        return link_flows(self.scenario.problem, self.result)

    @property
    def links(self) -> "pl.DataFrame":
        """The table of links.csv."""
        return _data_frame(link_table(self.scenario.problem, self.result))

    @property
    def lanes(self) -> "pl.DataFrame":
        """The table of lanes.csv."""
        return _data_frame(lane_table(self.scenario.problem, self.result))

    def __repr__(self) -> str:
        return f"<Run {self.name!r}: {self.result.stop_reason}, relative gap {self.relative_gap:.1e}>"


def _data_frame(columns: Columns) -> "pl.DataFrame":
    import polars as pl

    lists = {name: np.asarray(values, dtype=object).tolist() for name, values in columns.items()}
    return pl.DataFrame(lists).fill_nan(None)
