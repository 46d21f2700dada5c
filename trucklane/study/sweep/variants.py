"""Builds and checks every variant of a study before any is solved, and decides how each will start."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from trucklane.diagnostics import Diagnostic, texts, warning
from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.model import Scenario
from trucklane.runs.induced import is_elastic
from trucklane.runs.reuse import result_key
from trucklane.runs.starting import is_worth_a_start
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.yaml.located import Located
from trucklane.study.sweep.columns import numeric_columns
from trucklane.study.sweep.definition import Study
from trucklane.study.sweep.grid import UNUSED_SECTIONS, Point, suggest
from trucklane.study.sweep.messages import explained, pooled_warnings

COLD_BY_RULE = warning(
    "warm_start is true, but some variants start cold, as they always do under Frank-Wolfe, "
    "with solver.starts, or where a solver key varies.",
    code="cold-start",
)


@dataclass(frozen=True)
class Job:
    """What a worker needs to build and solve one variant."""

    family: int  # index in `CheckedStudy.families`, which has one for each scenario file
    overrides: Mapping[str, Located]
    warm: bool  # starts from the solution of its family's own scenario


@dataclass(frozen=True)
class Variant:
    point: Point
    key: str  # in the store: the same for the same problem and the same start
    job: Job


@dataclass(frozen=True)
class CheckedStudy:
    study: Study
    families: tuple[ScenarioFamily, ...]
    variants: tuple[Variant, ...]
    classes: tuple[str, ...]  # of any variant
    inputs: tuple[Path, ...]
    diagnostics: tuple[Diagnostic, ...]
    elastic: bool = False  # whether any variant's trips respond to cost

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.diagnostics)


def check_study(study: Study) -> CheckedStudy:
    families = _load_families(study)
    variants, warned, classes, inputs = [], [], dict[str, None](), {study.path}
    faults: dict[Mistake, list[Point]] = defaultdict(list)
    elastic = False
    for point in study.points:
        index, overrides = study.scenario_index(point), study.overrides(point)
        try:
            scenario = build_variant(families[index], overrides)
        except InputError as error:
            for mistake in error.mistakes:
                faults[mistake].append(point)
            continue
        base = families[index].base
        warm = not study.solver_axes and is_worth_a_start(scenario, base, study.warm_start)
        key = result_key("variant", scenario.fingerprint, base.fingerprint if warm else None)
        variants.append(Variant(point, key, Job(index, overrides, warm)))
        warned.append(scenario.diagnostics)
        elastic |= any(map(is_elastic, scenario.parts))
        classes |= dict.fromkeys(vehicles.name for vehicles in scenario.problem.classes)
        inputs |= set(map(Path, scenario.input_hashes))
    mistakes = [explained(study, mistake, points) for mistake, points in faults.items()]
    if mistakes := mistakes + list(_unknown_values(study, [*classes], elastic) if variants else ()):
        raise InputError(*mistakes)
    overruled = study.warm_start and not all(variant.job.warm for variant in variants)
    warnings = ((COLD_BY_RULE,) if overruled else ()) + pooled_warnings(warned)
    return CheckedStudy(
        study, families, tuple(variants), tuple(classes), tuple(sorted(inputs)), warnings, elastic
    )


def build_variant(family: ScenarioFamily, overrides: Mapping[str, Located]) -> Scenario:
    """Builds a variant without the sections that a sweep ignores, which may name something that it lacks."""
    return family.variant({**overrides, **dict.fromkeys(UNUSED_SECTIONS)})


def _load_families(study: Study) -> tuple[ScenarioFamily, ...]:
    families, mistakes = [], list[Mistake]()
    for node in study.scenarios:
        path = study.path.parent / node.plain()
        try:
            families.append(ScenarioFamily(path))
        except InputError as error:
            mistakes += error.mistakes if path.is_file() else [_no_such_scenario(node, path)]
    if mistakes:
        raise InputError(*dict.fromkeys(mistakes))
    return tuple(families)


def _no_such_scenario(node: Located, path: Path) -> Mistake:
    near = did_you_mean(path.name, (other.name for other in path.parent.glob("*.y*ml")))
    return node.mistake(
        f"There is no file '{node.plain()}'.", near or "Paths are relative to the study file."
    )


def _unknown_values(study: Study, classes: Sequence[str], elastic: bool) -> Iterator[Mistake]:
    known = list(numeric_columns(classes, induced=elastic))
    for table in study.tables:
        if table.source is not None and table.value not in known:
            message = f"results.csv has no numeric column '{table.value}'."
            yield table.source.mistake(message, suggest(table.value, known))
