"""samples.csv, and what the uncertainty analysis adds to a comparison's summary.json."""

import math
from typing import Any

import numpy as np

from trucklane.analysis.risk.monte_carlo import BASE, MonteCarloResult
from trucklane.output.tables import Columns

_PERCENTILES = (10, 50, 90)


def samples_table(found: MonteCarloResult) -> Columns:
    """A row for each draw and alternative."""
    names = sorted(line.name for line in found.lines)
    rows = []
    for number, draw in enumerate(found.draws, 1):
        best = draw.best
        for index, merit in enumerate(draw.merits, 1):
            values = {**draw.values[BASE], **draw.values[index]}
            results = {
                "status": merit.status,
                "hours_saved": merit.hours,
                "npv": merit.npv,
                "bcr": merit.bcr,
                "least": merit.least,
                "most": merit.most,
                "pays": int(merit.pays),
                "best": best.get(index, 0.0),
                "message": merit.message,
            }
            row = {"draw": number, "scenario": found.names[index]}
            taken = {*row, *results}
            row |= {f"{name}_value" if name in taken else name: values.get(name, math.nan) for name in names}
            rows.append(row | results)
    return {
        key: np.array([row[key] for row in rows], dtype=object if isinstance(first, str) else None)
        for key, first in rows[0].items()
    }


def overall_summary(found: MonteCarloResult) -> dict[str, Any]:
    return {
        "samples": len(found.draws),
        "seed": found.seed,
        "measure": "npv" if found.in_money else "hours_saved",
        "chance_base_best": found.chance_best(BASE).share,
        "draws_without_a_best": found.without_a_best,
        "unfinished_draws": found.unfinished,
        "leaders": {
            line.name: [
                {
                    "from": found.input_for(line.name, one.leader or BASE).at(one.start),
                    "to": found.input_for(line.name, one.leader or BASE).at(one.end),
                    "best": None if one.leader is None else found.names[one.leader],
                }
                for one in line.stretches
            ]
            for line in found.lines
        },
        "warnings": found.warnings,
    }


def alternative_summary(found: MonteCarloResult, alternative: int) -> dict[str, Any]:
    figures: dict[str, float] = {}
    for figure, title in (("npv", "npv"), ("hours", "hours_saved")):
        figures |= {f"{title}_p{p}": found.percentile(alternative, p, figure) for p in _PERCENTILES}
        figures[f"{title}_mean"] = found.mean(alternative, figure)
    pays, best = found.chance_pays(alternative), found.chance_best(alternative)
    undecided = found.undecided(alternative)
    return {
        **{key: None if math.isnan(value) else value for key, value in figures.items()},
        "chance_pays": pays.share,
        "chance_pays_error": pays.error,
        "chance_best": best.share,
        "chance_best_error": best.error,
        "samples": len(found.draws),
        **{
            reason.replace("-", "_"): undecided[reason]
            for reason in ("failed", "not-converged", "incomplete", "too-close")
        },
        "switching": {line.name: found.switching_value(line, alternative) for line in found.lines},
    }
