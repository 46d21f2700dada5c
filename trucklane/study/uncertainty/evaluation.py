"""Finds the outcomes of samples, each in the cheapest way: by repricing, by interpolation, or by solving."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from math import isclose

import numpy as np

from trucklane.analysis.comparison.compare import Comparison
from trucklane.analysis.risk.monte_carlo import Outcome
from trucklane.model.timeline import Timeline
from trucklane.runs.reuse import result_key
from trucklane.runs.starting import is_large
from trucklane.runs.store import Store
from trucklane.study.executors import Executor
from trucklane.study.jobs import Progress, run_missing
from trucklane.study.uncertainty.inputs import Inputs, Job, Values
from trucklane.study.uncertainty.interpolation import Priced, interpolated
from trucklane.study.uncertainty.outcomes import Context, Quantities, is_in_money, restored, solve_job
from trucklane.study.uncertainty.repricing import is_money, moves_timeline, repriced, split
from trucklane.study.uncertainty.surface import Surface, nodes_needed, spread_out

_MOST_NODES = 128  # a response that these do not capture is not smooth, and each adds to every sample's work


@dataclass(eq=False)
class Sample:
    """Values of some inputs. The rest stay as written."""

    values: Values
    job: Job  # what must be modelled
    timelines: Sequence[Timeline | None] | None  # with its prices and costs; None where `job` has those too
    outcomes: list[Outcome] = field(default_factory=list)  # [alternative], once they are known
    at_nodes: dict[str, list[Priced]] = field(default_factory=dict)  # by the key of a node's job


class Evaluator:
    """Every outcome follows from the samples asked for and their order, never from what is stored."""

    def __init__(
        self,
        inputs: Inputs,
        stated: Comparison,
        executor: Executor,
        store: Store,
        progress: Progress,
    ) -> None:
        self._inputs, self._stated, self._executor, self._store = inputs, stated, executor, store
        self._progress = progress
        self._in_money, self._is_shared = is_in_money(stated), False
        # The gaps tell apart the solutions that the draws start from.
        starts = [(run.scenario.fingerprint, run.result.class_gaps) for _, run in stated.every_run]
        self._subject = result_key("draw", [family.base.fingerprint for family in inputs.families], starts)
        self.as_written = self.sample([{} for _ in inputs.held])
        self._quantities = {self._key(self.as_written): list(map(Quantities.of, stated.comparisons))}
        self._nodes = {self._key(self.as_written): self.as_written}
        self.solve([self.as_written])

    @cached_property
    def axes(self) -> list[str]:
        """The inputs that move traffic, if samples may be interpolated between them. A small model's are not.

        Each must be continuous, and have one range in all scenarios.
        """
        axes = []
        for name in self._inputs.names:
            entries = [held[name] for held in self._inputs.held if name in held]
            keys = [key for entry in entries for key in entry.keys]
            if not all(map(is_money, keys)):
                ranges = {(entry.low, entry.high, entry.likely, entry.stated) for entry in entries}
                if len(ranges) > 1 or any(entry.whole for entry in entries) or any(map(moves_timeline, keys)):
                    return []
                axes.append(name)
        return axes if is_large(self._stated.base.parts[0].scenario) else []

    def sample(self, values: Values) -> Sample:
        moved = {
            name
            for held, by_name in zip(self._inputs.held, values, strict=True)
            for name, value in by_name.items()
            if (stated := held[name].stated) is None or not isclose(value, stated, rel_tol=1e-14)
        }
        job = self._inputs.job([{name: x for name, x in each.items() if name in moved} for each in values])
        modelled, money = split(job)
        if any(moves_timeline(key) for changes in modelled for key in changes):
            return Sample(values, job, None)
        timelines: list[Timeline | None] | None = [each.timeline for each in self._stated.comparisons]
        if timelines and any(money):
            timelines = repriced(timelines, [family.document for family in self._inputs.families], money)
        return Sample(values, job if timelines is None else modelled, timelines)

    def solve(self, samples: Sequence[Sample], shown: bool = False) -> None:
        """Gives each its outcomes. Those that differ only in prices and costs share their solves."""
        errors = self._run({self._key(sample): sample.job for sample in samples if any(sample.job)}, shown)
        unpriced = []
        for sample in samples:
            if (key := self._key(sample)) in errors:
                sample.outcomes = [Outcome("failed", errors[key])] * len(self._stated.comparisons)
                continue
            if key not in self._quantities:
                stored = [restored(each) for each in self._store[key]]
                sample.outcomes = [outcome for outcome, _ in stored]
                quantities = [each for _, each in stored if each]
                if sample.timelines is None:
                    continue
                if len(quantities) < len(stored):  # as where the job changes what is left of a cost
                    sample.job, sample.timelines = self._inputs.job(sample.values), None
                    unpriced.append(sample)
                    continue
                self._quantities[key], self._nodes[key] = quantities, sample
            sample.outcomes = [priced.outcome for priced in self._priced(sample, key)]
        if unpriced:
            self.solve(unpriced)

    def refine(self, alone: Mapping[str, Sequence[Sample]]) -> None:
        """Gives outcomes to further samples of single inputs, which are listed by name."""
        for name in self.axes:
            self._interpolate(alone[name], [name], decisive=False)
        self.solve([sample for samples in alone.values() for sample in samples if not sample.outcomes])

    def draw(self, samples: Sequence[Sample]) -> None:
        """Solves them in order, a few at a time, until the rest can be interpolated.

        So a later sample never changes an earlier one's outcome.
        """
        waiting = list(samples)
        with self._progress.counting(len(samples), 0) as step:
            while waiting:
                self._interpolate(waiting, self.axes, decisive=True)
                count = max(len(self.axes), len(self._nodes) // 4)
                is_hopeless = len(self._nodes) > _MOST_NODES
                self.solve(
                    [sample for sample in waiting if not sample.outcomes][: None if is_hopeless else count]
                )
                for _ in range(sum(bool(sample.outcomes) for sample in waiting)):
                    step()
                waiting = [sample for sample in waiting if not sample.outcomes]

    def _interpolate(self, samples: Sequence[Sample], axes: Sequence[str], decisive: bool) -> None:
        placed = {key: point for key, node in self._nodes.items() if (point := self._point(node, axes))}
        points = np.array(list(placed.values()))
        kept = spread_out(points)
        if len(kept) < nodes_needed(len(axes)):
            return
        try:
            surface, keys = Surface(points[kept]), [list(placed)[index] for index in kept]
        except np.linalg.LinAlgError:  # the samples that would show an interaction have failed
            return
        for sample in samples:
            if point := self._point(sample, axes):
                nodes = list(zip(*(self._priced(sample, key) for key in keys), strict=True))
                sample.outcomes = interpolated(surface, point, nodes, decisive) or []

    def _point(self, sample: Sample, axes: Sequence[str]) -> list[float] | None:
        """Its place in each of these ranges. None if it has no such place, or moves other traffic too."""
        given = {name: value for by_name in sample.values for name, value in by_name.items()}
        if sample.timelines is None or any(name in given and name not in axes for name in self.axes):
            return None
        entries = [self._inputs.first(name) for name in axes]
        values = [(entry, given.get(entry.name, entry.stated)) for entry in entries]
        point = [entry.place_of(value) for entry, value in values if value is not None]
        return point if len(point) == len(axes) else None

    def _priced(self, sample: Sample, key: str) -> list[Priced]:
        """The quantities of a solved job, at the sample's prices and costs."""
        if key not in sample.at_nodes:
            sample.at_nodes[key] = []
            for quantities, timeline in zip(self._quantities[key], sample.timelines or (), strict=True):
                appraisal, hours = quantities.appraised(timeline), quantities.hours
                benefit = appraisal.present_benefit if appraisal and self._in_money else hours.value
                sample.at_nodes[key].append(
                    Priced(quantities.outcome(appraisal, self._in_money), hours, benefit)
                )
        return sample.at_nodes[key]

    def _key(self, sample: Sample) -> str:
        return result_key(self._subject, sample.job)

    def _run(self, jobs: Mapping[str, Job], shown: bool) -> dict[str, str]:
        """Puts their results in the store, and returns the errors by key."""
        kept = sum(key in self._store for key in jobs)
        if kept and shown:
            self._progress.say(f"Reusing {kept:,} of {len(jobs):,} from earlier")
        if kept == len(jobs):
            return {}
        if not self._is_shared:  # only now, since it may be gigabytes
            self._executor.share(Context(self._inputs.families, self._stated))
            self._is_shared = True
        with self._progress.counting(len(jobs), kept) if shown else nullcontext(lambda: None) as step:
            return run_missing(self._executor, self._store, solve_job, jobs, lambda *_: step())
