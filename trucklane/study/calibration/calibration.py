"""Sets up an OD matrix estimation, runs it, and assesses the result against the counts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trucklane.analysis.counts.conflicts import Conflict, conflicts
from trucklane.analysis.counts.validation import Validation, validate, validate_parts
from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.model import Count, Scenario
from trucklane.model.arrays import Flags, Floats
from trucklane.runs.induced import fixed
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.years import as_counted
from trucklane.study.calibration.cross_validation import TOTAL_TOLERANCE
from trucklane.study.calibration.fitting import Fitted, Fitter
from trucklane.study.calibration.matrices import Matrix, seed_matrices
from trucklane.study.calibration.movement import Movement, movement
from trucklane.study.calibration.prior import slack
from trucklane.study.calibration.regression import LARGEST_FACTOR
from trucklane.study.calibration.sites import count_sites, held_out
from trucklane.wording import counted, listed, quoted

_NO_TRIPS = 1e-6  # of a count: less than this is convergence error
_SHORTFALL = 0.15  # of a class's counted volume: more than the counts' own errors explain
_SUSPECT_FACTOR = 1.8  # just short of the twofold error that comes of mistaking one direction for both


@dataclass(frozen=True, eq=False)
class Setup:
    """What to adjust, and to which counts. Counts that cover none of the classes play no part."""

    family: ScenarioFamily
    classes: tuple[str, ...]
    matrices: list[Matrix]
    fitted: Flags  # by count of the scenario
    held_out: Flags
    seed: int  # of the random choice of held-out sites and folds
    kept_zones: tuple[str, ...] = ()  # the trips between them stay as they are
    total_tolerance: float = TOTAL_TOLERANCE  # the share by which a class's total may move unquestioned

    @cached_property
    def scenario(self) -> Scenario:
        return as_counted(self.family.base)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The estimated factors, with the seed's fit to the counts and how far each class moved."""

    setup: Setup
    fitted: Fitted
    before: Validation
    movements: dict[str, Movement]

    @property
    def totals_held(self) -> list[str]:
        """The classes whose trips were kept near the seed's total, since that fitted the counts as well."""
        totals = self.fitted.regularisation.parameterisation.totals
        return (
            []
            if totals is None
            else [self.setup.classes[index] for index in np.flatnonzero(~np.isnan(totals))]
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    """An adjustment, with the run of the matrices as they were written."""

    adjustment: Adjustment
    run: Run  # of the files that were written
    diagnostics: tuple[Diagnostic, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)

    @property
    def setup(self) -> Setup:
        return self.adjustment.setup

    @cached_property
    def after(self) -> Validation:
        return validate(self.run)

    @cached_property
    def fits(self) -> dict[str, dict[str, Validation]]:
        """The validations "before" and "after", each at the "fitted" and the "held_out" counts."""
        return {
            stage: {"fitted": counts.take(self.setup.fitted), "held_out": counts.take(self.setup.held_out)}
            for stage, counts in (("before", self.adjustment.before), ("after", self.after))
        }

    def rmse_changes(self, use: str) -> Iterator[tuple[str, int, float, float]]:
        """For each class that is counted: its label, its counts, and their %RMSE before and after.

        In one figure for all, the large counts of all traffic would hide the trucks' residuals.
        """
        before, after = (self.fits[stage][use].by_class for stage in ("before", "after"))
        for label, counts in before.items():
            old, new = counts.fit.rmse_percent, after[label].fit.rmse_percent
            if old is not None and new is not None:
                yield label, len(counts), old, new

    @cached_property
    def conflicts(self) -> list[Conflict]:
        return conflicts(self.setup.scenario)

    @cached_property
    def unreached(self) -> Flags:
        """Counts that no trip of the adjusted classes passes, so that no factor can raise them."""
        volume = validate_parts(self.run.parts, self.after.counts, self.setup.classes).model
        return (self.setup.fitted | self.setup.held_out) & (volume < _NO_TRIPS * self.after.count)

    @property
    def caveats(self) -> Iterator[Diagnostic]:
        """Reasons to distrust the estimate."""
        if not self.adjustment.fitted.moved:
            text = "No adjustment fitted the counts better than the seed, so the matrices are unchanged."
            yield warning(text, code="seed-unchanged")
        changes = list(self.rmse_changes("held_out"))
        worse = [change for change in changes if change[3] > change[2] + 0.05]
        for label, _, before, after in worse:
            kind = f" of {label or 'all traffic'}" if len(changes) > 1 else ""
            advice = "Keep the seed, and look" if worse == changes else "Look"
            yield warning(
                f"The counts{kind} that were held out fit worse than before: their %RMSE rose from "
                f"{before:.1f} to {after:.1f}.",
                f"{advice} for faults in the network or the counts.",
                code="held-out-worse",
            )
        if any(period.unimproved for period in self.setup.scenario.parts):
            yield warning(
                "The trips were fitted with none induced, as in the No-Build of a comparison. A lone "
                "run of calibrated.yaml adds those that its improvements induce, so it will fit less well.",
                code="fitted-without-induced",
            )
        for label, counts in self.fits["after"]["fitted"].by_class.items():
            if (ratio := counts.fit.ratio) is not None and abs(ratio - 1) > _SHORTFALL:
                yield warning(
                    f"The estimate has {ratio:.0%} of the counted volume of {label or 'all traffic'}.",
                    "If the seed's total is only a guess, raise `--total-tolerance`: 2 lets it triple. "
                    "Otherwise look for trips that the seed lacks, such as through trips.",
                    code="counts-not-reached",
                )
        for name, moved in self.adjustment.movements.items():
            factor = moved.totals[1] / moved.totals[0]
            if (
                abs(factor - 1) > self.setup.total_tolerance
                and not 1 / _SUSPECT_FACTOR < factor < _SUSPECT_FACTOR
            ):
                yield warning(
                    f"The trips of {name} came to {factor:.2g} times the seed's.",
                    "Check that the counts cover the same hours, classes and directions as the scenario "
                    "says.",
                    code="large-adjustment",
                )


def as_base(scenario: Scenario) -> Scenario:
    """The roads that were counted, with fixed demand in every period, as a No-Build has."""
    scenario = as_counted(scenario)
    return replace(fixed(scenario), periods=tuple(map(fixed, scenario.periods)))


def set_up(
    family: ScenarioFamily,
    names: Sequence[str],
    share: float | None,
    seed: int,
    keep: Sequence[str] = (),
    total_tolerance: float | None = None,
) -> Setup:
    """Picks the classes to adjust and holds out `share` of the sites. Raises if no count covers a class."""
    scenario = as_counted(family.base)
    if not scenario.counts:
        fix = "Add `counts: {file: counts.csv}`, with the columns from, to and count."
        raise _refusal(scenario, "There are no counts to calibrate to.", fix)
    wanted = _named_classes(scenario, names) or [vehicles.name for vehicles in scenario.problem.classes]
    keep = tuple(dict.fromkeys(keep))
    matrices = seed_matrices(scenario, wanted, _zone_nodes(scenario, keep))
    if keep and not any(matrix.cells.kept.any() for matrix in matrices):
        fix = "Name the zones at both ends of the trips, each with --keep."
        raise _refusal(
            scenario, f"--keep has no effect: no trips run between {listed(keep)} and a kept zone.", fix
        )
    matrices = [matrix for matrix in matrices if not matrix.cells.kept.all()]
    covering = {name: np.zeros(len(scenario.counts), dtype=bool) for name in wanted}
    for matrix in matrices:
        period = scenario.parts[matrix.part].period
        covering[matrix.name] |= [
            count.weight > 0 and count.covers(matrix.name, period) for count in scenario.counts
        ]
    classes = tuple(name for name in wanted if covering[name].any())
    if not classes or (names and len(classes) < len(wanted)):
        idle = listed([name for name in wanted if name not in classes], joint="or")
        fix = "A class needs trips that are not kept, and a count with some weight. Empty cells stay empty."
        raise _refusal(scenario, f"No count covers any trips of {idle}.", fix)
    used = np.any([covering[name] for name in classes], axis=0)
    held = np.zeros(len(used), dtype=bool)
    held[used] = held_out(count_sites(_taken(scenario.counts, used)), share, seed)
    matrices = [matrix for matrix in matrices if matrix.name in classes]
    tolerance = TOTAL_TOLERANCE if total_tolerance is None else total_tolerance
    return Setup(family, classes, matrices, used & ~held, held, seed, keep, tolerance)


def adjust(setup: Setup, seed_run: Run, threads: int | None, say: Callable[[str], None]) -> Adjustment:
    """Estimates the matrices, starting from the seed's run. `say` is given lines of progress."""

    def on_round(number: int, counts: Validation) -> None:
        fits = [
            f"{rmse:.1f} on the fitted counts of {label or 'all traffic'}"
            for label, part in counts.by_class.items()
            if (rmse := part.fit.rmse_percent) is not None
        ]
        say(f"  round {number}" + (f": %RMSE {listed(fits)}" if fits else ""))

    counts = _taken(setup.scenario.counts, setup.fitted)
    held = setup.held_out.sum()
    say(f"Fitting {listed(setup.classes)} to {counted(len(counts), 'count')}, with {held:,} held out")
    fitter = Fitter(setup.scenario, setup.matrices, counts, threads, setup.total_tolerance)
    runs = fitter.seed_runs(seed_run)
    fitted = fitter.fit(runs, count_sites(counts), setup.seed, on_round)
    movements = {}
    for name in setup.classes:
        adjusted: list[tuple[Matrix, Floats]] = list(zip(setup.matrices, fitted.factors, strict=True))
        matrices, factors = zip(*(pair for pair in adjusted if pair[0].name == name), strict=True)
        movements[name] = movement(runs, matrices, factors, LARGEST_FACTOR * slack(setup.total_tolerance))
    return Adjustment(setup, fitted, validate(seed_run), movements)


def _named_classes(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """The classes that --classes names. Each word is a class, or else a kind of vehicle."""
    kinds = {vehicles.name: vehicles.kind for vehicles in scenario.problem.classes}
    named: set[str] = set()
    for word in names:
        meant = {word} & kinds.keys() or {name for name in kinds if kinds[name] == word}
        if not meant:
            fix = did_you_mean(word, kinds) or f"It has {listed(kinds)}."
            raise _refusal(
                scenario, f"--classes names {quoted(word)}, but the scenario has no such class.", fix
            )
        named |= meant
    return [name for name in kinds if name in named]


def _zone_nodes(scenario: Scenario, zones: Sequence[str]) -> list[int]:
    """The nodes at which the zones that --keep names load."""
    nodes = scenario.problem.network.nodes
    node_of = {zone: node for node, zone in enumerate(nodes.zone_ids or nodes.ids) if zone}
    for zone in zones:
        if zone not in node_of:
            fix = did_you_mean(zone, node_of) or "Name it as the demand does."
            raise _refusal(scenario, f"--keep names {quoted(zone)}, but the scenario has no such zone.", fix)
    return [node_of[zone] for zone in zones]


def _taken(counts: Sequence[Count], rows: Flags) -> list[Count]:
    return [counts[row] for row in np.flatnonzero(rows).tolist()]


def _refusal(scenario: Scenario, message: str, fix: str) -> InputError:
    return InputError(Mistake(message, fix, str(scenario.path) if scenario.path else None))
