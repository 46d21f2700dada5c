"""Checks the appraisal's severities and sources against the rest of it."""

from collections.abc import Iterator

from trucklane.errors import Mistake, did_you_mean
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

ROUNDING_OF_SHARES = 0.005
_ALWAYS_STATED = ("discount_rate", "periods_per_year", "crash_rate", "crash_factor")


def broken_appraisal_rules(appraisal: Located) -> Iterator[Mistake]:
    severities = appraisal["severities"]
    if "severities" in appraisal and "crash_cost" in appraisal:
        message = "appraisal has crash_cost and severities, but takes only one of them."
        yield appraisal["crash_cost"].mistake(message, "Remove crash_cost: each severity has its own cost.")
    shares = [node.get("share") for node in severities.entries.values()]
    total = sum(share for share in shares if isinstance(share, int | float))
    if total > 1 + ROUNDING_OF_SHARES:
        fix = "Give each severity's fraction of all crashes, such as 0.005."
        yield severities.mistake(f"The shares of the severities add up to {total:g}, which is over 1.", fix)
    for price in prices_of(appraisal):
        if isinstance(price.value, dict) and not price.entries:
            yield price.mistake("This price has no amount in any year.", "Write it like {2030: 21.8}.")


def idle_sources(appraisal: Located) -> Iterator[Mistake]:
    """Those under `sources` that name no value of the appraisal."""
    names = [*_ALWAYS_STATED, *(["crash_cost"] if "crash_cost" in appraisal else [])]
    names += ["emission_rates"] if "emissions" in appraisal else []
    qualified = [(key, name) for name, node in appraisal["classes"].entries.items() for key in node.entries]
    qualified += [("crash_cost", name) for name in appraisal["severities"].entries]
    qualified += [("emission_price", name) for name in appraisal["emissions"]["prices"].entries]
    names += [key for key, _ in qualified] + [f"{key}_{name}" for key, name in qualified]
    for name, node in appraisal["sources"].entries.items():
        if name not in names:
            fix = did_you_mean(name, names) or f"It has {listed(dict.fromkeys(names), 12)}."
            yield node.mistake(f"The source of '{name}' has no effect: the appraisal has no such value.", fix)


def prices_of(appraisal: Located) -> Iterator[Located]:
    yield appraisal["crash_cost"]
    yield from appraisal["emissions"]["prices"].entries.values()
    for node in (*appraisal["classes"].entries.values(), *appraisal["severities"].entries.values()):
        yield from node.entries.values()
