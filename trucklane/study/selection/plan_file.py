"""Reads a plan file, and checks all of it that can be checked without solving."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import InputError, Mistake
from trucklane.model import Scenario
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.overlay.extends import layer_paths
from trucklane.scenario.overlay.overrides import written_path
from trucklane.scenario.overlay.paths import portable, with_absolute_paths
from trucklane.scenario.schema.validation import default, in_file_order
from trucklane.scenario.yaml.located import Located, locate
from trucklane.scenario.yaml.text import nearest_file
from trucklane.study.selection.budget import Budget, read_budget
from trucklane.study.selection.candidates import Candidates, read_candidates
from trucklane.study.selection.objective import Objective, read_objective
from trucklane.study.selection.screening import check_screen

GAP_UNDER_FRANK_WOLFE = 1e-6  # its own default is too loose to tell plans apart
FINAL_TIGHTENING = 100
TIGHTEST_DEFAULT_GAP = 1e-10


@dataclass(frozen=True)
class SearchSettings:
    evaluations: int
    finalists: int
    relative_gap: float
    final_gap: float
    seed: int


@dataclass(frozen=True, eq=False)
class PlanFile:
    path: Path
    sha256: str
    root: Located
    family: ScenarioFamily  # without `outputs`, which may name what a plan removes
    stated: Located  # the scenario, with its `outputs`
    budget: Budget
    objective: Objective
    search: SearchSettings
    candidates: Candidates | None  # None where they are to be screened from the base run

    @property
    def name(self) -> str:
        return str(self.root.get("name", self.path.stem))

    @property
    def scenario_path(self) -> Path:
        stated = _scenario_path(self.path, self.root)
        return stated.parent.resolve() / stated.name

    @property
    def inputs(self) -> list[Path]:
        options_files = self.candidates.files if self.candidates else ()
        return [self.path, *map(Path, (*self.family.base.input_hashes, *options_files))]

    @property
    def diagnostics(self) -> list[Diagnostic]:
        of_candidates = self.candidates.diagnostics if self.candidates else ()
        return [
            *self.family.base.diagnostics,
            *self.objective.diagnostics,
            *self._on_method(),
            *self.family.selector_warnings(self.root["candidates"].listed),
            *of_candidates,
        ]

    @property
    def warnings(self) -> list[str]:
        return list(texts(self.diagnostics))

    def _on_method(self) -> Iterator[Diagnostic]:
        settings = self.family.base.problem.settings
        if settings.method == "frank-wolfe":
            yield warning(
                "Plans are solved by gradient projection: the scenario's Frank-Wolfe cannot reach the gaps "
                "that tell them apart.",
                code="method-changed",
            )
        if settings.objective == "system-optimum":
            yield warning(
                "The scenario asks for the system optimum, so plans are judged as if drivers took the routes "
                "best for all.",
                "For the routes that they would choose, remove solver.objective.",
                code="system-optimum",
            )
        if self.candidates and self.candidates.is_timed and not self.objective.net_of_cost:
            yield warning(
                "The objective vehicle-hours judges the finished roads, so projects open as early as the "
                "budget allows.",
                "To weigh the years against each other, set `objective: npv`.",
                code="years-not-weighed",
            )

    def final_solver(self) -> dict[str, Any]:
        """The `solver` keys that the base, the finalists and best.yaml change."""
        stated = _sections(self.stated, "solver").values()
        keys: dict[str, Any] = {"relative_gap": self.search.final_gap}
        if any(section.get("method") == "frank-wolfe" for section in stated):
            keys["method"] = "gradient-projection"
        unwanted = ("inner_iterations", "update", "flow_change")
        return keys | {key: None for key in unwanted if any(key in section for section in stated)}

    @property
    def outputs(self) -> dict[str, Any]:
        """The overrides that put them back."""
        return _sections(self.stated, "outputs")

    def search_solver(self, candidates: Candidates) -> dict[str, Any]:
        keys = self.final_solver() | {"relative_gap": self.search.relative_gap, "starts": 1}
        if not self.objective.depends_on_class_split(candidates.ties_matter):
            keys["class_split"] = "as-solved"
        return keys


def read_plan_file(path: Path, root: Located) -> PlanFile:
    """From contents that fit the schema. Raises InputError with every mistake in them."""
    scenario_path = _scenario_path(path, root)
    if not os.path.isfile(scenario_path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        fix = nearest_file(scenario_path) or "A path starts at this file's folder."
        raise InputError(
            root["scenario"].mistake(f"There is no scenario file '{root.get('scenario')}'.", fix)
        )
    family = ScenarioFamily(scenario_path)
    stated = locate(family.base.document)
    if _sections(stated, "outputs"):
        family = ScenarioFamily(scenario_path, {"outputs": None})
    mistakes: list[Mistake] = []
    objective = read_objective(root, family.base, mistakes)
    search = _search_settings(root["search"], family.base, mistakes)
    budget, candidates = read_budget(root["budget"], mistakes), None
    if "screen" in root["candidates"]:
        check_screen(root["candidates"], family, mistakes)
    else:
        nodes = with_absolute_paths(root, str(path.absolute().parent))["candidates"].items
        candidates = read_candidates(nodes, budget, family, mistakes)
        mistakes.extend(() if objective.net_of_cost else _temporary(nodes))
    if mistakes:
        raise InputError(*in_file_order(mistakes))
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    return PlanFile(path, sha256, root, family, stated, budget, objective, search, candidates)


def _temporary(candidates: list[Located]) -> Iterator[Mistake]:
    for node in (node for candidate in candidates for node in (candidate, *candidate["options"].items)):
        if "until" in node:
            message = (
                "until has no effect when the objective is vehicle-hours, which judges the finished roads."
            )
            yield node["until"].mistake(message, "Set `objective: npv`.")


def _sections(scenario: Located, name: str) -> dict[str, Any]:
    """The scenario's section and those of its periods and forecasts, by the path of keys to each."""
    nodes = {(*layer, name): scenario.at(layer)[name] for layer in ((), *layer_paths(scenario))}
    return {written_path(path): node.plain() for path, node in nodes.items() if node.entries}


def _scenario_path(path: Path, root: Located) -> Path:
    return path.parent / portable(root.get("scenario"))


def _search_settings(node: Located, base: Scenario, mistakes: list[Mistake]) -> SearchSettings:
    counts = {
        key: int(node.get(key, default(f"search.{key}", "plan")))
        for key in ("evaluations", "finalists", "seed")
    }
    solver = base.problem.settings
    usual = solver.relative_gap
    if solver.method == "frank-wolfe":
        usual = min(usual, GAP_UNDER_FRANK_WOLFE)
    gap = node.get("relative_gap", max(usual, node.get("final_gap", 0.0)))
    tightened = max(float(f"{gap / FINAL_TIGHTENING:.6g}"), TIGHTEST_DEFAULT_GAP)
    final_gap = node.get("final_gap", min(gap, usual, tightened))
    if final_gap > gap:
        message = f"search.final_gap is {final_gap:g}, which is looser than search.relative_gap, {gap:g}."
        mistakes.append(node["final_gap"].mistake(message, "Make it the smaller of the two."))
    return SearchSettings(relative_gap=gap, final_gap=final_gap, **counts)
