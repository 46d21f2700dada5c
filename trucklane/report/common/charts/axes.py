"""Chart axes with round tick values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from trucklane.report.common.wording import number, scientific

_TICKS = 5


@dataclass(frozen=True)
class Axis:
    """The ticks and labels of a chart's axis, and where a value lies along it."""

    ticks: Sequence[float]
    labels: Sequence[str]
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """How far along the axis the value lies, from 0 to 1."""
        low, high = self.ticks[0], self.ticks[-1]
        if self.logarithmic:
            return math.log(max(value, low) / low) / math.log(high / low)
        return (value - low) / (high - low)


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def linear_axis(values: Sequence[float]) -> Axis:
    """An axis with round ticks that spans the values."""
    low, high = min(values, default=0.0), max(values, default=1.0)
    if high - low <= 1e-9 * abs(high):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if low else (0.0, 1.0)
    step = round_step((high - low) / _TICKS)
    if all(float(value).is_integer() for value in values):
        step = max(step, 1.0)
    ticks = [step * count for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
    largest = max(abs(low), abs(high))
    size, suffix = next(
        (
            pair
            for pair in ((1e9, "bn"), (1e6, "M"), (1e3, "k"))
            if largest >= 10 * pair[0] or step >= pair[0] > 1e3
        ),
        (1.0, ""),
    )
    digits = max(0, -math.floor(math.log10(step / size) + 1e-9))
    return Axis(ticks, [number(tick / size, digits) + suffix if tick else "0" for tick in ticks])


def logarithmic_axis(values: Sequence[float]) -> Axis:
    """An axis in powers of ten. Values of zero or less are drawn at its foot."""
    positive = [value for value in values if value > 0] or [1.0]
    low = math.floor(math.log10(min(positive))) - (min(values, default=1.0) <= 0)
    high = max(math.ceil(math.log10(max(positive))), low + 1)
    stride = math.ceil((high - low) / (_TICKS + 2))
    ticks = [10.0**power for power in range(high, low - stride, -stride)][::-1]
    label = number if ticks[0] >= 1e-4 and 1 < ticks[-1] <= 1e6 else scientific
    labels = [label(tick) for tick in ticks]
    if min(values, default=1.0) <= 0:
        labels[0] = "0"
    return Axis(ticks, labels, logarithmic=True)


def category_axis(labels: Sequence[str]) -> Axis:
    """An axis of labels, on which category i lies at i."""
    return Axis([-0.5, *range(len(labels)), len(labels) - 0.5], ["", *labels, ""])
