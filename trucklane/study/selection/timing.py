"""The years in which a candidate's option may open, and when it is then paid for."""

from trucklane.analysis.appraisal.spending import capital_by_year
from trucklane.errors import InputError
from trucklane.model import Appraisal, Improvement
from trucklane.scenario.building.improvements.spending import spending
from trucklane.scenario.overlay.schedule import delayed_opening
from trucklane.scenario.yaml.located import Located


def timed_prices(
    candidate: Located, option: Located, price: dict[str, Located], appraisal: Appraisal | None
) -> list[Located]:
    """The option's price with `opens` and `until`, once for each year offered, the earliest first."""
    opens, until = (option[key] if key in option else candidate[key] for key in ("opens", "until"))
    ending = {} if until.value is None else {"until": until}
    cost, prices = price["cost"], {}
    if cost.entries and len(opens.listed) > 1:
        message = "A cost by year cannot move with the year of opening."
        fix = "Give one figure, which falls in the year before; or write an option for each year."
        raise InputError(cost.mistake(message, fix))
    for node in opens.listed:
        year = int(node.value)
        if year in prices:
            raise InputError(node.mistake(f"opens lists {year} twice.", "Remove one."))
        if appraisal and year > (last := appraisal.benefit_years[-1]):
            message = f"opens is {year}, but the appraisal ends in {last}."
            raise InputError(node.mistake(message, "Choose an earlier year, or raise appraisal.years."))
        paid = cost if cost.entries else cost.holding({str(year - 1): cost})
        prices[year] = option.holding(price | {"cost": paid, "opens": node} | ending)
    return [prices[year] for year in sorted(prices)] or [option.holding(price | ending)]


def as_improvement(price: Located, appraisal: Appraisal | None) -> Improvement:
    """Its costs and years, as the scenario builder would record them."""
    fields = spending(price)
    if appraisal and "opens" not in fields:
        years = [year for year, _ in fields["phases"]]
        fields["opens"] = delayed_opening(years, appraisal.benefit_years.start)
    return Improvement("", "", (), **fields)


def payments(record: Improvement, appraisal: Appraisal | None) -> tuple[tuple[int, float], ...]:
    """Year and amount. A cost with no year falls in the base year, or else before all others."""
    return capital_by_year(record, appraisal.base_year if appraisal else 0)


def opening_year(record: Improvement, appraisal: Appraisal | None) -> int:
    """0 where neither the improvement nor an appraisal gives one."""
    return record.opens or (appraisal.benefit_years.start if appraisal else 0)
