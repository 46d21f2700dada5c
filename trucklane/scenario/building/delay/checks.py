"""Tries each delay function on its links, and refuses one that falls or gives no usable time."""

import numpy as np

from trucklane.errors import InputError
from trucklane.model.arrays import Flags, Floats, Offsets
from trucklane.model.delay import GREATEST_POWER, function_times
from trucklane.model.delay_kinds import DelayFunction
from trucklane.model.delay_program import MOST_OPERATIONS, Program
from trucklane.model.formula import parse_formula
from trucklane.scenario.building.delay.stated import Named
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable

_CHECKED_TO = 10.0  # x, however few the trips; beyond it a time may overflow, and is then held at a ceiling
_FINE = np.arange(151) / 50  # x up to 3, where curves bend
_COARSE = 1.2  # from each x to the next beyond that
_TRUCK_SHARES = (0.0, 0.1, 0.5, 0.9, 1.0)
_BESIDE = 1e-9  # of x, on either side of a number in the formula, which is where it may break
_ROUNDING = 1e-9  # of a time
_JUMP = 0.01  # of a time; agencies' pieces meet only as well as their rounded constants let them
_LEAST_SHARE = 0.75  # of t0 on an empty road; Chicago's curves start at 0.87
_MOST_TIMES = 1.6  # t0 on an empty road; a conical curve that lacks its last term starts at 2 or more
_LONGEST_WAIT = 0.05  # hours; no signal holds a lone vehicle up for more than these three minutes
_PERCENT = 5  # as a table's second x, it would leave all real loads on one straight line
_MOST_VALUES = 2**17  # worked out at once, so that they stay in the processor's cache
_TABLE = "A table's rows are flow over capacity (1 at capacity) and time over the free-flow time."


class Trial:
    """One function on some arcs, whose `columns` hold all that it names but `cars` and `trucks`.

    If it names those, `pce` has each kind's, and the flow is tried with several mixes of the two.
    """

    def __init__(
        self, named: Named, table: ArcTable, arcs: Offsets, columns: dict[str, Floats], pce: dict[str, Floats]
    ) -> None:
        self.named, self.function, self.table = named, named.function, table
        self.arcs, self.columns, self.pce = arcs, columns, pce

    @np.errstate(all="ignore")
    def rises(self, greatest_flow: Floats, findings: Findings) -> Flags:
        """Where the time depends on flow. Raises InputError unless it is sound up to the greatest flow."""
        self._check_condition()
        program = Program(self.function, self.columns)
        if len(program.operations) > MOST_OPERATIONS:
            problem = f"has more than {MOST_OPERATIONS} operations that depend on flow."
            raise self._error(0, problem, "Write it as a `table`.")
        top = np.maximum(greatest_flow / self.columns["capacity"], _CHECKED_TO)
        first, shape = program.shapes()
        shape_top = np.zeros(len(first))
        np.maximum.at(shape_top, shape, top)
        x = _ratios(self.function, min(float(top.max()), 1e30))[:, None]
        empty = function_times(self.function, self.columns, np.zeros(len(top)))
        self._check(np.arange(len(top)), np.zeros((1, len(top))), empty[None], findings, {})
        rising = np.zeros(len(first), dtype=bool)
        for batch in np.array_split(np.arange(len(first)), 1 + len(first) * len(x) // _MOST_VALUES):
            rows, at = first[batch], np.minimum(x, shape_top[batch])
            columns = {name: column[rows] for name, column in self.columns.items()}
            for mix in self._mixes():
                counts = {
                    name: share * at * columns["capacity"] / self.pce[name][rows]
                    for name, share in mix.items()
                }
                times = function_times(self.function, counts | columns, at)
                self._check(rows, at, times, findings, mix)
                rising[batch] |= times[-1] > times[0]
        self._warn_of_wrong_unit(empty, findings)
        return rising[shape]

    def _mixes(self) -> list[dict[str, float]]:
        """Each kind's share of the PCE flow."""
        if len(self.pce) < 2:
            return [dict.fromkeys(self.pce, 1.0)]
        return [{"cars": 1 - share, "trucks": share} for share in _TRUCK_SHARES]

    def _warn_of_wrong_unit(self, empty: Floats, findings: Findings) -> None:
        """Warns of curves that can be solved, but seem to be in the wrong unit."""
        name, t0, points = f"The delay function '{self.named.name}'", self.columns["t0"], self.function.points
        if (quick := empty < _LEAST_SHARE * t0).any():
            row, unit = int(quick.argmax()), self.table.roads.units.time
            text = f"gives {empty[row]:.4g} on {self._link(row)} when it is empty, but t0 is {t0[row]:.4g}."
            fix = f"A formula is the whole time, in {unit}, as in `t0 * factor` or `t0 + delay`."
            findings.warn(
                self.named.node, f"{name} {text} {_TABLE if points else fix}", code="delay-function-unit"
            )
        elif (slow := self._slow_when_empty(empty)).any():
            row = int(slow.argmax())
            text = f"gives {empty[row]:.4g} on {self._link(row)} when it is empty, but t0 is {t0[row]:.4g}."
            fix = _TABLE if points else "Look for a missing term: at x = 0 a curve should give t0."
            fix += " If the road is that slow, say so in its `free_flow_time` or `speed`."
            findings.warn(self.named.node, f"{name} {text}", fix, code="slow-empty-road")
        elif points and points[1][0] >= _PERCENT:
            findings.warn(
                self.named.node,
                f"{name} has no point until x = {points[1][0]:g}. {_TABLE}",
                code="delay-function-unit",
            )

    def _slow_when_empty(self, empty: Floats) -> Flags:
        """A signal's delay may well double a short link's time, but it does not grow with t0."""
        t0 = self.columns["t0"]
        if not (slow := empty > _MOST_TIMES * t0).any():
            return slow
        longer = function_times(self.function, self.columns | {"t0": 2 * t0}, np.zeros(len(t0)))
        grows = longer - empty > _MOST_TIMES * t0
        return slow & (grows | ((empty - t0) * self.table.roads.units.hours > _LONGEST_WAIT))

    def _check_condition(self) -> None:
        if self.function.condition:
            holds = parse_formula(self.function.condition).evaluate(self.columns)
            if (broken := np.broadcast_to(holds == 0, len(self.arcs))).any():
                row = int(broken.argmax())
                raise self._error(
                    row, f"does not suit {self._link(row)}: {self.function.rule}.", "Correct it."
                )

    def _check(
        self, rows: Offsets, x: Floats, times: Floats, findings: Findings, mix: dict[str, float]
    ) -> None:
        """`x` and `times` are by [point, row]."""
        unusable = ~(times >= -_ROUNDING) | ((times >= GREATEST_POWER) & (x <= _CHECKED_TO))
        change, margin = np.diff(times, axis=0), np.abs(times[:-1])
        falls = np.pad(change < -_ROUNDING * margin, ((1, 0), (0, 0)))
        if (faulty := unusable | falls).any():
            point, place = np.unravel_index(faulty.argmax(), faulty.shape)
            row, time = rows[place], times[point, place]
            where = f"on {self._link(row)} at {self._flow(row, x[point, place])}"
            where += f", {mix['trucks']:.0%} of it trucks" if len(mix) > 1 else ""
            if not unusable[point, place]:
                before = f"from {times[point - 1, place]:.7g} at x = {x[point - 1, place]:.4g} to {time:.7g}"
                level = "min(x, 2) in place of x holds a curve level beyond 2."
                if mix:
                    level = f"Check the terms in `cars` and `trucks`. {level}"
                fix = f"Time must not fall as flow rises. {_TABLE if self.function.points else level}"
                raise self._error(row, f"falls {where}: {before}.", fix)
            if blanks := [name for name, column in self.columns.items() if np.isnan(column[row])]:
                fix = "Fill it in with a number, or give the link another delay function."
                raise self._error(row, f"is not finite {where}, since the link has no {blanks[0]}.", fix)
            fault = f"gives the negative time {time:.4g}" if -np.inf < time < 0 else "is not finite"
            fix = "It must give a time at every flow, also far above capacity. Look for a division by 0."
            fix += " A share of trucks needs `trucks / max(cars + trucks, 1)`." if self.pce else ""
            raise self._error(row, f"{fault} {where}.", "Correct it." if -np.inf < time < 0 else fix)
        jumps = (change > _JUMP * margin) & (np.diff(x, axis=0) <= 2 * _BESIDE * x[1:]) & (margin > 0)
        if jumps.any():
            point, place = np.unravel_index(jumps.argmax(), jumps.shape)
            text = f"The delay function '{self.named.name}' jumps at x = {x[point, place]:.4g}."
            findings.warn(
                self.named.node,
                f"{text} A link whose flow ends there keeps the gap from closing.",
                code="delay-function-jumps",
            )

    def _link(self, row: int) -> str:
        arc = self.arcs[row]
        link = self.table.roads.layout.named(self.table.link[[arc]])
        divided = (self.table.link == self.table.link[arc]).sum() > 1
        return f"{link} ({self.table.groups[arc]})" if divided else link

    def _flow(self, row: int, x: float) -> str:
        return f"a flow of {x * self.columns['capacity'][row]:,.0f} PCE (x = {x:.4g})"

    def _error(self, row: int, problem: str, fix: str) -> InputError:
        message = f"The delay function '{self.named.name}' {problem}"
        if self.named.node:
            return InputError(self.named.node.mistake(message, fix))
        return InputError(self.table.roads.layout.mistake(self.table.link[self.arcs[row]], message, fix))


def _ratios(function: DelayFunction, top: float) -> Floats:
    """The values of x to try, in order."""
    steps = parse_formula(function.formula).steps if function.formula else ()
    marks = np.array([1.0, *(step.number for step in steps), *(x for x, _ in function.points)])
    coarse = _FINE[-1] * _COARSE ** np.arange(np.log(top / _FINE[-1]) / np.log(_COARSE) + 1)
    ratios = np.concatenate([_FINE, coarse, marks, marks * (1 - _BESIDE), marks * (1 + _BESIDE)])
    return np.unique(ratios.clip(0, top))
