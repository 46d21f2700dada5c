"""Says which year a run is for, and which of its improvements are in place."""

from trucklane.model import Scenario
from trucklane.report.common.wording import year_name


def year_sentence(scenario: Scenario) -> str:
    """Empty for a scenario that is the same in every year."""
    if scenario.year is not None:
        return f"These figures are for {year_name(scenario.year)}."
    return "These figures are for the traffic as stated, before any forecast." if scenario.forecasts else ""


def on_what_is_in_place(scenario: Scenario) -> list[str]:
    """The notes on the improvements of other years."""
    return [note.text for note in scenario.notes if note.code in ("no-year", "not-in-place")]
