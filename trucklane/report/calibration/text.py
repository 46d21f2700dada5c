"""The outcome of an OD matrix estimation, in words."""

from collections.abc import Iterator, Sequence

from trucklane.analysis.counts.conflicts import Conflict
from trucklane.model import Count
from trucklane.report.common.display import link_phrase
from trucklane.report.common.wording import capitalised, class_noun, number, percent
from trucklane.report.counts.tables import covered
from trucklane.study.calibration.calibration import Calibration
from trucklane.study.calibration.cross_validation import FEWEST_SITES
from trucklane.wording import counted, listed

_PLACES = {"held_out": "that the fit never saw", "fitted": "used in the fit"}


def answer(calibration: Calibration) -> Iterator[str]:
    """The opening sentences: the change in fit, the change in the matrices, and the suspect counts."""
    for use, place in _PLACES.items():
        changes = list(calibration.rmse_changes(use))
        moves = [
            f"from {number(before, 1)} to {number(after, 1)}"
            + (
                f" for {class_noun(label) if label else 'all traffic'}"
                if bool(label) or len(changes) > 1
                else ""
            )
            for label, _, before, after in changes
        ]
        if moves:
            counts = counted(sum(count for _, count, _, _ in changes), "count")
            yield f"At the {counts} {place}, %RMSE went {listed(moves)}."
    if not calibration.setup.held_out.any():
        yield "No counts were held out, so this does not show how well the model fits other roads."
    for name, moved in calibration.adjustment.movements.items():
        trips, length = (
            percent(after / before - 1, True) if before else "0%"
            for before, after in (moved.totals, moved.mean_lengths)
        )
        yield (
            f"The trips of {class_noun(name)} changed by {trips} and their mean length by {length}; the "
            f"changes in single cells add up to {percent(moved.share_moved)} of the seed."
        )
    faults = {
        "sets of counts that contradict each other": len(calibration.conflicts),
        "counts that no trip reaches": int(calibration.unreached.sum()),
    }
    if named_faults := [f"{what} ({count:,})" for what, count in faults.items() if count]:
        yield f"The report names {listed(named_faults)}."


def method(calibration: Calibration) -> Iterator[str]:
    """Sentences on how the matrices were adjusted, and on what cross-validation chose."""
    adjustment, setup = calibration.adjustment, calibration.setup
    regularisation = adjustment.fitted.regularisation
    yield f"The matrices were adjusted in {adjustment.fitted.rounds} rounds, each with a new equilibrium."
    if not regularisation.cross_validated:
        yield (
            f"With fewer than {FEWEST_SITES} counted roads, there was no telling how far to trust the "
            "counts. They were taken as nearly exact, and met with as small a change as would do."
        )
    elif regularisation.parameterisation.cells:
        yield "Each cell got its own factor, which in cross-validation predicted unseen counts best."
    else:
        yield "Each zone got a factor. In cross-validation, more freedom gained little or nothing."
    if held := [class_noun(name) for name in adjustment.totals_held]:
        yield (
            f"The total of {listed(held)} was held within {setup.total_tolerance:.0%} of the seed's, because "
            "a larger change predicted the counts little better. `--total-tolerance` lets it move further."
        )
    if setup.kept_zones:
        yield f"The trips between the zones {listed(setup.kept_zones)} were kept as they were."
    if any(count.weight != 1 for count in setup.scenario.counts):
        yield "The counts had a say in the fit by their `weight`. The statistics are not weighted."
    for name, moved in adjustment.movements.items():
        if moved.cells_at_limit:
            yield (
                f"{capitalised(class_noun(name))}: {counted(moved.cells_at_limit, 'cell')} reached the "
                f"limit of {moved.largest_factor:g} times or 1/{moved.largest_factor:g} of the seed."
            )
    if others := [class_noun(name) for name in calibration.run.totals if name not in setup.classes]:
        yield f"The trips of {listed(others)} are as they were."
    if unused := int((~setup.fitted & ~setup.held_out).sum()):
        yield f"Counts of other classes alone, or with no weight, played no part ({unused:,})."


def conflict_sentence(conflict: Conflict) -> str:
    """Names a set of counts that no matrix can meet together."""
    first, others = (_named(counts) for counts in (conflict.counts, conflict.others))
    if conflict.relation == "parts":
        return f"The count of {first} does not agree with {others}."
    way = "can go on only past" if conflict.relation == "after" else "can have come only past"
    return f"The traffic counted as {first} {way} {others}."


def _named(counts: Sequence[Count]) -> str:
    return listed(
        [
            f"{number(count.vehicles)} on {link_phrase(count.links[0], '')} ({covered(count)})"
            for count in counts
        ]
    )
