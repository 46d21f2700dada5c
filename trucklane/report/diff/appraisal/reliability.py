"""The sentences on how far an NPV rests on incident delay and reliability."""

from collections.abc import Iterator

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.analysis.appraisal.reliability import (
    for_diverted_traffic,
    for_falling_buffers,
    has_falling_buffers,
)
from trucklane.report.common.wording import money, number
from trucklane.wording import listed

_FALLING = (
    "Some freeways take over 3.67 times their free-flow time, where the formula makes a slower road seem "
    "more reliable."
)


def on_reliability(appraisal: AppraisalResult) -> Iterator[str]:
    """For the answer: the NPV without them, and each limit of their method that matters."""
    if (core := appraisal.without_reliability) is None:
        return
    kinds = [kind.label for kind in appraisal.kinds if kind.is_apart]
    ratio = "" if core.bcr is None else f" and the BCR {number(core.bcr, 2)}"
    figures = f"Without {listed(kinds)}, the NPV is {money(core.npv, core.terms.currency)}{ratio}"
    if appraisal.reliability_decides:
        figures += f": the verdict rests on the least certain {'benefits' if kinds[1:] else 'benefit'}"
    yield f"{figures}."
    if (diverted := for_diverted_traffic(appraisal)).matters:
        moves, seems = ("leaves", "gain") if diverted.amount < 0 else ("joins", "loss")
        yield (
            f"Incidents count only on the freeways that the appraisal names, so traffic that {moves} them "
            f"passes for a {seems}. If the other roads are as unreliable, the NPV is about "
            f"{_corrected(appraisal, diverted.amount)}."
        )
    if (falling := for_falling_buffers(appraisal)).matters:
        npv = _corrected(appraisal, falling.amount)
        yield f"{_FALLING} With the buffer held at its peak, the NPV is {npv}."


def on_the_method(appraisal: AppraisalResult) -> Iterator[str]:
    """For the notes: what `on_reliability` does not say."""
    if appraisal.without_reliability:
        yield (
            "Incident delay and reliability follow the Highway Capacity Manual's planning method. They "
            "rise with the 12th power of V/C, so they are far less certain than the capacities."
        )
    if has_falling_buffers(appraisal) and not for_falling_buffers(appraisal).matters:
        yield f"{_FALLING} That has little effect on this NPV."


def _corrected(appraisal: AppraisalResult, amount: float) -> str:
    npv, change = (money(each, appraisal.terms.currency) for each in (appraisal.npv + amount, abs(amount)))
    return f"{npv}, or {change} {'less' if amount < 0 else 'more'}"
