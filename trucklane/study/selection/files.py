"""The files of a selection's folder."""

import os
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, replace
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

from trucklane.diagnostics import as_json
from trucklane.output.appraisal import cash_flow_table, parts_of_the_npv
from trucklane.output.results_folder import Files
from trucklane.scenario.overlay.extends import layer_paths
from trucklane.scenario.overlay.paths import with_relative_paths
from trucklane.scenario.yaml.located import Located
from trucklane.scenario.yaml.writer import dump_yaml
from trucklane.study.selection.budget import spent_by
from trucklane.study.selection.scoring import Score
from trucklane.study.selection.selection import CHOSEN, Selection
from trucklane.study.selection.space import Plan
from trucklane.version import __version__

FORMAT_VERSION = 1
FILES = ("best.yaml", "plans.csv", "candidates.csv", "summary.json", "report.html", "report.md")
SCREENED = "screened.yaml"


def selection_files(selection: Selection, folder: Path) -> Files:
    scenario = _path_from(folder, selection.plan_file.scenario_path)
    yield "best.yaml", _yaml(*_best(selection, scenario, folder))
    if selection.sections:
        yield SCREENED, _yaml(*_screened(selection, scenario))
    yield "plans.csv", plans_table(selection)
    yield "candidates.csv", candidates_table(selection)
    if cash_flow := cash_flow_table({CHOSEN: selection.chosen.appraisal}):
        yield "cash_flow.csv", cash_flow
    yield "summary.json", summary(selection)


def _path_from(folder: Path, target: Path) -> str:
    """Relative where the two would move together, as when results lie within the project."""
    folder = folder.resolve()
    together = folder.is_relative_to(target.parent.parent) or target.is_relative_to(folder.parent)
    return Path(os.path.relpath(target, folder) if together else target).as_posix()


def _yaml(comment: str, document: dict[str, Any]) -> str:
    return f"# {comment}\n{dump_yaml(document)}"


def _best(selection: Selection, scenario: str, folder: Path) -> tuple[str, dict[str, Any]]:
    improvements = selection.candidates.improvements(selection.chosen.plan)
    settings = {"solver": selection.plan_file.final_solver()}
    settings |= {"outputs": {"select_link": None}} if selection.breaks_select_link else {}
    return "The programme that `trucklane select` chose, with the solver settings that judged it.", {
        "extends": scenario,
        "name": f"{selection.plan_file.name}: chosen programme",
        **with_relative_paths({"improvements": [entry.plain() for entry in improvements]}, folder),
        **_with_the_last_word(settings, selection.plan_file.stated),
    }


def _with_the_last_word(sections: dict[str, Any], scenario: Located) -> dict[str, Any]:
    """A child's sections, repeated for each period and forecast that states its own."""
    child = deepcopy(sections)
    for layer, section in product(layer_paths(scenario), sections):
        if section in scenario.at(layer):
            reduce(lambda node, key: node.setdefault(key, {}), layer, child)[section] = deepcopy(
                sections[section]
            )
    return child


def _screened(selection: Selection, scenario: str) -> tuple[str, dict[str, Any]]:
    listed = {"scenario": scenario, "candidates": [section.node.plain() for section in selection.sections]}
    comment = "The plan with its screened sections listed. To refine them, edit a copy and mend `scenario`."
    return comment, selection.plan_file.root.plain() | listed


def _figures(selection: Selection) -> dict[str, Callable[[Score], Any]]:
    """A plan's figures, under the names that plans.csv and summary.json share."""
    objective = selection.plan_file.objective
    figures: dict[str, Callable[[Score], Any]] = {"vehicle_hours": lambda s: s.measures.vehicle_hours}
    if objective.is_weighted:
        figures["weighted_vehicle_hours"] = lambda score: objective.hours(score.measures)
    figures["benefit"] = lambda score: score.benefit
    if objective.net_of_cost:
        figures["present_cost"] = lambda score: score.present_cost
        figures["npv"] = lambda score: score.value
    return figures | {
        "noise": lambda score: score.error + selection.base_score.error if any(score.plan) else 0.0,
        "relative_gap": lambda score: score.measures.relative_gap,
    }


def _chosen(selection: Selection, plan: Plan) -> dict[str, Any]:
    return {candidate.name: option.label for candidate, option in selection.candidates.choices(plan)}


def _opens(selection: Selection, plan: Plan) -> dict[str, int | None]:
    candidates = selection.candidates
    return {candidate.name: candidates.opens(option) for candidate, option in candidates.choices(plan)}


def plans_table(selection: Selection) -> dict[str, list[Any]]:
    """A row per plan tried, best first, with a column per candidate."""
    scores, failures, candidates = selection.scores, selection.failures, selection.candidates
    plans = [*(score.plan for score in scores), *failures]
    blank = [None] * len(failures)
    columns: dict[str, list[Any]] = {
        "rank": [*selection.ranks, *blank],
        "plan": [candidates.describe(plan) for plan in plans],
        "cost": [candidates.space.cost(plan) for plan in plans],
        **{name: [*map(figure, scores), *blank] for name, figure in _figures(selection).items()},
        "converged": [score.measures.converged for score in scores] + blank,
        "finalist": [score.final for score in scores] + blank,
        "message": [score.measures.advice for score in scores] + list(failures.values()),
    }
    for name in selection.base.totals:
        columns[f"{name}_vehicle_hours"] = [score.measures.classes[name].hours for score in scores] + blank
    for index, candidate in enumerate(candidates.items):
        by_option: dict[str, list[Any]] = {
            candidate.name: [str(option.label) for option in candidate.options]
        }
        if candidate.is_timed:
            by_option[f"opens.{candidate.name}"] = [candidates.opens(option) for option in candidate.options]
        for heading, values in by_option.items():
            while heading in columns:
                heading += " (candidate)"
            columns[heading] = [values[plan[index] - 1] if plan[index] else None for plan in plans]
    return columns


def candidates_table(selection: Selection) -> dict[str, list[Any]]:
    """A row per option of each candidate, and per year in which it may open."""
    rows, candidates = [], selection.candidates
    for candidate, effects, chosen in zip(
        selection.candidates.items, selection.effects, selection.chosen.plan, strict=True
    ):
        for number, (option, alone) in enumerate(zip(candidate.options, effects.alone, strict=True), start=1):
            within = effects.within if number == effects.option else None
            rows.append(
                {
                    "candidate": candidate.name,
                    "option": str(option.label),
                    "cost": option.cost,
                    "chosen": number == chosen,
                    "benefit_alone": alone and alone.benefit,
                    "noise_alone": alone and alone.noise,
                    "benefit_within": within and within.benefit,
                    "noise_within": within and within.noise,
                    **({"opens": candidates.opens(option)} if candidates.is_timed else {}),
                }
            )
    return {name: [row[name] for row in rows] for name in rows[0]}


def summary(selection: Selection) -> dict[str, Any]:
    """The contents of summary.json."""
    plan_file, figures = selection.plan_file, _figures(selection)
    has_years = selection.candidates.is_timed or plan_file.budget.by_year

    def entry(score: Score) -> dict[str, Any]:
        values = {name: figure(score) for name, figure in figures.items()}
        years = {"opens": _opens(selection, score.plan)} if has_years else {}
        return {"chosen": _chosen(selection, score.plan), **years, "cost": score.cost, **values}

    def classes(score: Score) -> dict[str, Any]:
        travel = score.measures.classes.items()
        return {name: {"vehicle_hours": t.hours, "vehicle_distance": t.distance} for name, t in travel}

    def open_answer() -> dict[str, Any]:
        benefit = replace(selection.chosen.estimate, value=selection.chosen.benefit)
        return {
            "links": [dict(zip(("link_id", "from", "to"), key, strict=True)) for key in selection.open_links],
            "benefit": [min(benefit.value, benefit.low), max(benefit.value, benefit.high)],
            "rivals": [entry(score) for score in selection.rivals],
        }

    base, payments = selection.base_score, selection.candidates.payments(selection.chosen.plan)
    by_year = {
        str(year): {"budget": limit, "spent": spent_by(year, payments)}
        for year, limit in plan_file.budget.by_year.items()
    }
    return {
        "format_version": FORMAT_VERSION,
        "trucklane_version": __version__,
        "name": plan_file.name,
        "objective": plan_file.objective.kind,
        "budget": plan_file.budget.total,
        **({"budget_by_year": by_year} if by_year else {}),
        **entry(selection.chosen),
        **(parts_of_the_npv(appraisal) if (appraisal := selection.chosen.appraisal) else {}),
        "classes": classes(selection.chosen),
        "exhaustive": selection.exhaustive,
        "exact": selection.is_exact,
        "open_answer": open_answer() if selection.open_links or selection.has_lane_tie else None,
        "converged": not selection.caveats,
        "evaluations": selection.tried,
        "failed": len(selection.failures),
        "base": {"vehicle_hours": base.measures.vehicle_hours, "classes": classes(base)},
        "ties": [entry(score) for score in selection.verdict.ties],
        "search": asdict(plan_file.search),
        **as_json(selection.diagnostics),
    }
