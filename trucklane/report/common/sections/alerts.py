"""The caveats that belong at the top of a report, each said once for all scenarios, periods and years."""

from collections.abc import Iterator, Mapping

from trucklane.analysis.run.run import Run
from trucklane.diagnostics import Diagnostic, Size, Where, grouped, warning
from trucklane.report.common.sections.convergence import NOT_UNIQUE
from trucklane.report.common.sections.multiple_equilibria import (
    has_notable_range,
    multiple_equilibria_sentences,
)
from trucklane.report.common.wording import number, scientific

_TITLES = {
    "not-converged": "Not converged.",
    "starts-disagree": "The equilibrium may not be unique.",
    "split-unsettled": "The split between classes did not settle.",
    "no-route": "Trips left out.",
}


def alerts(runs: Mapping[Where, Run]) -> list[tuple[str, str]]:
    """A title and a text for each."""
    # Of the trips left out, the total says enough here: the list of warnings names the pairs.
    texts = [
        (caveat.code, caveat.summary if caveat.code == "no-route" and caveat.summary else caveat.text)
        for caveat in caveats(runs)
    ]
    first, *others = runs.values()
    if not others and has_notable_range(first):  # a comparison says it in its own terms
        return [
            *((_TITLES[code], text) for code, text in texts if code != "starts-disagree"),
            ("Multiple equilibria.", multiple_equilibria_sentences(first)),
        ]
    return [(_TITLES[code], text) for code, text in texts]


def caveats(runs: Mapping[Where, Run]) -> tuple[Diagnostic, ...]:
    """What keeps the runs' figures from being those of one equilibrium of all the trips."""
    return grouped(
        {
            Where(period=part.scenario.period, weight=weight).inside(where): _caveats(part)
            for where, run in runs.items()
            for part, weight in run.weighted_parts
        }
    )


def _caveats(run: Run) -> Iterator[Diagnostic]:
    result = run.result
    if not run.converged:
        gap, reason = run.relative_gap, result.stop_reason.replace("-", " ")
        text = f"The solver stopped at a relative gap of {scientific(gap)}, short of an equilibrium."
        size = Size(gap, f"the solver stopped ({reason}) at a relative gap of {{}}")
        yield warning(text, result.advice, code="not-converged", size=size)
    if result.starts_check and not result.starts_check.agree:
        text = "Different starting flows led to different results. This report shows one."
        yield warning(text, code="starts-disagree")
    if run.converged and result.class_split == "unsettled":
        yield warning(NOT_UNIQUE, code="split-unsettled")
    if skipped := sum(totals.unassigned_trips for totals in run.totals.values()):
        phrase = "{} trips have no route and are left out"
        text = f"{phrase.format(number(skipped))}."
        yield warning(text, code="no-route", size=Size(skipped, phrase, adds_up=True))
