"""Frozen records that the other packages pass between them, and the rules that several of those need.

problem, network, induced      what the engine solves
result, convergence_error      what it returns, and how exact that is
scenario, counts, units, day   what a loaded scenario has besides; uncertainty and link_fields too
delay, delay_*, formula*       volume-delay functions, and the language of formulas
movements, junctions           turns and barriers, and the graph that they are expanded into
corridor                       a named road, by its places and links
timeline                       the stages and forecast years of a Build and its No-Build
connections, arrays            which nodes lead to which, and names for array types

Run folders store these records by field name, so a field keeps its name and a new one needs a default.
"""

from trucklane.model.appraisal import Appraisal, ClassValues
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
from trucklane.model.scenario import Improvement, Outputs, Scenario
from trucklane.model.units import Units
