"""The Monte Carlo risk analysis of `trucklane diff`, which draws from the scenarios' `uncertainty`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from trucklane.cli.batch import counting, say
from trucklane.cli.errors import show_labelled, show_warnings
from trucklane.errors import InputError, Mistake
from trucklane.limits import MAX_SAMPLES

if TYPE_CHECKING:
    from trucklane.analysis.comparison.compare import Comparison
    from trucklane.analysis.risk.monte_carlo import MonteCarloResult
    from trucklane.analysis.run.run import Run
    from trucklane.model import Scenario
    from trucklane.runs.store import Store
    from trucklane.study.uncertainty.inputs import Inputs

USUAL_SAMPLES = 64  # a power of two, which spreads the draws best; it gives a chance to within 12 points

Samples = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=MAX_SAMPLES,
        metavar="N",
        help=f"Monte Carlo draws from `uncertainty`; {USUAL_SAMPLES} by default, and 0 for none.",
    ),
]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Take other draws; 0 by default.")]


def inputs_to_draw(
    sources: Sequence["Scenario | Run"], samples: int | None, **flags: object
) -> "Inputs | None":
    """The uncertain inputs, or None if there is nothing to draw.

    They are gathered before anything is solved, so that a mistake costs no wait. `flags` are the options that
    serve only the draws.
    """
    from trucklane.runs.slices import scenario_of

    scenarios = [scenario_of(source) for source in sources]
    if samples == 0:
        return None
    if not any(scenario.document.get("uncertainty") for scenario in scenarios):
        if samples:
            fix = "Add it to the base, as in `uncertainty: {classes.truck.pce: [1.8, 3]}`."
            message = f"--samples {samples} has nothing to draw from: no scenario has `uncertainty`."
            raise InputError(Mistake(message, fix, str(scenarios[0].path)))
        idle = (f"--{name}" for name, value in flags.items() if value is not None)
        show_warnings(f"{flag} has no effect, since no scenario has `uncertainty`." for flag in idle)
        return None
    from trucklane.study.uncertainty.inputs import gather_inputs

    try:
        inputs = gather_inputs(scenarios)
    except InputError as error:
        if samples or all(source is scenario for source, scenario in zip(sources, scenarios, strict=True)):
            raise
        show_warnings(
            [f"`uncertainty` is not examined, since a stored run cannot be built again. {error.mistakes[0]}"]
        )
        return None
    if not inputs.names:
        show_warnings(map(str, inputs.diagnostics))
    return inputs if inputs.names else None


def with_risk_analysis(
    comparison: "Comparison",
    inputs: "Inputs",
    store: "Store",
    samples: int | None,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
) -> "Comparison":
    """Runs the Monte Carlo risk analysis, and returns the comparison with its result."""
    from trucklane.study.executors import open_executor
    from trucklane.study.uncertainty.risk_analysis import RiskAnalysis

    with open_executor(workers, scheduler) as executor:
        analysis = RiskAnalysis(inputs, comparison, executor, store, say, counting)
        risk = analysis.robustness(samples or USUAL_SAMPLES, seed or 0)
    show_warnings(risk.warnings)
    return replace(comparison, robustness=risk)


def show_unfinished(risk: "MonteCarloResult | None") -> bool:
    """Reports the draws that failed or did not converge, and returns whether there were any."""
    if not risk or not risk.unfinished:
        return False
    draw = risk.draws[risk.unfinished[0] - 1]
    reason = next(outcome.message for outcome in draw.merits if outcome.status in ("failed", "not-converged"))
    counts = (
        f"{len(risk.unfinished):,} of {len(risk.draws):,} draws gave no answer, and samples.csv marks them."
    )
    show_labelled("unfinished", "red", f"{counts} The first: {reason}")
    return True
