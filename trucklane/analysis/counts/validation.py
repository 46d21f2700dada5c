"""Validates a run's link flows against traffic counts: volume ratio, %RMSE, R² and GEH."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trucklane.analysis.run.link_flows import Columns
from trucklane.analysis.run.run import Run
from trucklane.model import Count, Network
from trucklane.model.arrays import Flags, Floats, Indices

_PLACE = ("link_id", "from", "to")


@dataclass(frozen=True)
class Fit:
    """Goodness-of-fit statistics. One that the counts do not define is None."""

    n: int
    ratio: float | None  # the modelled volume over the counted
    rmse_percent: float | None  # the root-mean-square error over the mean count; it divides by n
    r2: float | None  # the squared correlation


def fit(model: Floats, count: Floats) -> Fit:
    if not count.sum():
        return Fit(len(count), None, None, None)
    rmse = np.sqrt(np.mean((model - count) ** 2))
    r2 = float(np.corrcoef(model, count)[0, 1] ** 2) if np.ptp(model) and np.ptp(count) else None
    return Fit(len(count), float(model.sum() / count.sum()), float(100 * rmse / count.mean()), r2)


def geh(model: Floats, count: Floats) -> Floats:
    """The GEH statistic of each count."""
    total = model + count
    return np.sqrt(np.divide(2 * (model - count) ** 2, total, out=np.zeros(len(total)), where=total > 0))


@dataclass(frozen=True, eq=False)
class Validation:
    """Counts, each with the modelled volume that corresponds to it."""

    counts: Sequence[Count]
    model: Floats  # vehicles, over the links, classes and periods of each count

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def count(self) -> Floats:
        return np.array([count.vehicles for count in self.counts])

    @cached_property
    def by_class(self) -> dict[str, "Validation"]:
        """Groups the counts by the vehicles counted, '' being all traffic. No statistic pools these."""
        return self.by(lambda count: count.label)

    @cached_property
    def leading_class(self) -> str:
        """All traffic where it is counted, or else the class with the most counted vehicles."""
        groups = self.by_class
        return "" if "" in groups else max(groups, key=lambda label: groups[label].count.sum(), default="")

    @cached_property
    def fit(self) -> Fit:
        """The fit to the counts of the leading class alone."""
        leading = self.by_class.get(self.leading_class, self)
        return fit(leading.model, leading.count)

    def figures(self, *, labelled: bool = False) -> dict[str, Any]:
        """The fit as JSON. Among several classes, it says which it is `of`, and gives the others."""
        figures = asdict(self.fit)
        if labelled or len(self.by_class) > 1:
            others = {label: asdict(part.fit) for label, part in self.by_class.items() if label}
            figures |= {"of": self.leading_class or "all", "classes": others}
        return figures

    @cached_property
    def geh(self) -> Floats:
        return geh(self.model, self.count)

    def take(self, rows: Flags | Sequence[bool]) -> "Validation":
        kept = np.flatnonzero(rows)
        return Validation([self.counts[row] for row in kept.tolist()], self.model[kept])

    def by(self, key: Callable[[Count], str]) -> dict[str, "Validation"]:
        """Groups the counts by a key, in order of first appearance."""
        keys = np.array([key(count) for count in self.counts], dtype=object)
        return {name: self.take(keys == name) for name in dict.fromkeys(keys.tolist())}

    def table(self) -> Columns:
        """The columns of counts.csv."""
        counts = self.counts
        places = {name: [count.links[0][index] for count in counts] for index, name in enumerate(_PLACE)}
        return {
            **places,
            "count": self.count,
            "class": [count.label for count in counts],
            "period": ["+".join(count.periods) for count in counts],
            "both_directions": [count.both_directions for count in counts],
            "screenline": [count.screenline for count in counts],
            "model": self.model,
            "geh": self.geh,
            "type": [count.road_type for count in counts],
            "site": [count.site for count in counts],
            "links": ["+".join(dict.fromkeys(key[0] for key in count.links)) for count in counts],
            "weight": np.array([count.weight for count in counts], dtype=float),
            "placed_by": [count.placed_by for count in counts],
            "distance_m": np.array([count.metres_away for count in counts], dtype=float).round(1),
            "doubt": [count.doubt for count in counts],
        }

    def summary(self, class_names: Sequence[str]) -> dict[str, Any]:
        """The `validation` of summary.json."""
        only_class = class_names[0] if len(class_names) == 1 else ""
        keys: dict[str, Callable[[Count], str]] = {
            "classes": lambda count: count.label or only_class,
            "periods": lambda count: "+".join(count.periods),
            "types": lambda count: count.road_type,
            "screenlines": lambda count: count.screenline,
        }
        mixed = len(self.by_class) > 1
        return {"all": self.figures()} | {
            title: {
                name: group.figures(labelled=mixed and title != "classes")
                for name, group in self.by(key).items()
                if name
            }
            for title, key in keys.items()
        }


def counted_links(counts: Iterable[Count], network: Network, class_name: str, period: str) -> Indices:
    """The count and the link, as two rows, of each link on which this class and period is counted."""
    index = {key: link for link, key in enumerate(network.link_keys)}
    entries = [
        (row, index[key])
        for row, count in enumerate(counts)
        if count.covers(class_name, period)
        for key in count.links
        if key in index
    ]
    return np.array(entries, dtype=np.int32).reshape(-1, 2).T


def validate(run: Run) -> Validation:
    counts = run.scenario.counts
    if counts and counts[0].modelled is not None:
        return Validation(counts, np.array([count.modelled for count in counts], dtype=float))
    return validate_parts(run.parts, run.scenario.counts)


def validate_parts(periods: Iterable[Run], counts: Sequence[Count], only: Sequence[str] = ()) -> Validation:
    """Sums the runs of the periods at each count. `only` leaves the flows of other classes out."""
    model = np.zeros(len(counts))
    for period in periods:
        problem = period.scenario.problem
        weights = np.array([count.weight_of(period.scenario.period) for count in counts])
        for vehicles, flow in zip(problem.classes, period.link_flows.flow, strict=True):
            if vehicles.name in only or not only:
                row, link = counted_links(counts, problem.network, vehicles.name, period.scenario.period)
                model += weights * np.bincount(row, flow[link], len(counts))
    return Validation(counts, model)
