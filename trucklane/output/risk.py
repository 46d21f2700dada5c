"""The outputs of a Monte Carlo risk analysis: samples.csv, and the `uncertainty` of summary.json."""

import math
from typing import Any

import numpy as np

from trucklane.analysis.risk.monte_carlo import BASE, MonteCarloResult
from trucklane.diagnostics import as_json
from trucklane.output.tables import Columns

_PERCENTILES = (10, 50, 90)


def samples_table(risk: MonteCarloResult) -> Columns:
    """A row for each sample and alternative."""
    names = sorted(line.name for line in risk.lines)
    rows, interpolated = [], risk.interpolated
    for number, sample in enumerate(risk.draws, 1):
        best = sample.best
        for index, outcome in enumerate(sample.merits, 1):
            values = {**sample.values[BASE], **sample.values[index]}
            results = {
                "status": outcome.status,
                "hours_saved": outcome.hours,
                "npv": outcome.npv,
                "bcr": outcome.bcr,
                "least": outcome.least,
                "most": outcome.most,
                "pays": int(outcome.pays),
                "best": best.get(index, 0.0),
                "message": outcome.message,
            }
            if interpolated:
                results["interpolation_error"] = outcome.interpolation_error or 0.0
            row = {"draw": number, "scenario": risk.names[index]}
            taken = {*row, *results}
            row |= {f"{name}_value" if name in taken else name: values.get(name, math.nan) for name in names}
            rows.append(row | results)
    return {
        key: np.array([row[key] for row in rows], dtype=object if isinstance(first, str) else None)
        for key, first in rows[0].items()
    }


def overall_summary(risk: MonteCarloResult) -> dict[str, Any]:
    return {
        "samples": len(risk.draws),
        "seed": risk.seed,
        "measure": "npv" if risk.in_money else "hours_saved",
        "chance_base_best": risk.chance_best(BASE).share,
        "draws_without_a_best": risk.without_a_best,
        "unfinished_draws": risk.unfinished,
        **({"interpolated_draws": risk.interpolated} if risk.interpolated else {}),
        "leaders": {
            line.name: [
                {
                    "from": risk.input_for(line.name, stretch.leader or BASE).at(stretch.start),
                    "to": risk.input_for(line.name, stretch.leader or BASE).at(stretch.end),
                    "best": None if stretch.leader is None else risk.names[stretch.leader],
                }
                for stretch in line.stretches
            ]
            for line in risk.lines
        },
        **as_json(risk.diagnostics),
    }


def alternative_summary(risk: MonteCarloResult, alternative: int) -> dict[str, Any]:
    figures: dict[str, float] = {}
    for figure, title in (("npv", "npv"), ("hours", "hours_saved")):
        figures |= {f"{title}_p{p}": risk.percentile(alternative, p, figure) for p in _PERCENTILES}
        figures[f"{title}_mean"] = risk.mean(alternative, figure)
    pays, best = risk.chance_pays(alternative), risk.chance_best(alternative)
    undecided = risk.undecided(alternative)
    return {
        **{key: None if math.isnan(value) else value for key, value in figures.items()},
        "chance_pays": pays.share,
        "chance_pays_error": pays.error,
        "chance_pays_interval": [pays.low, pays.high],
        "chance_best": best.share,
        "chance_best_error": best.error,
        "chance_best_interval": [best.low, best.high],
        "samples": len(risk.draws),
        **{
            reason.replace("-", "_"): undecided[reason]
            for reason in ("failed", "not-converged", "incomplete", "too-close")
        },
        "switching": {line.name: risk.switching_value(line, alternative) for line in risk.lines},
    }
