"""Frozen records that the other packages pass between them."""

from trucklane.model.counts import Count
from trucklane.model.network import Arcs, Barriers, LinkKey, Links, Network, Nodes, Turns
from trucklane.model.problem import Demand, Problem, SolverSettings, ValueGroup, VehicleClass
from trucklane.model.result import (
    Iteration,
    MultipleEquilibria,
    OriginFlows,
    OtherEquilibrium,
    Result,
    RouteGraph,
    StartsCheck,
    StopReason,
)
from trucklane.model.scenario import Appraisal, ClassValues, Improvement, Note, Outputs, Scenario
from trucklane.model.units import Units
