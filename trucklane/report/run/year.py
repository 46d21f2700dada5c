"""Says which year a run is for, and which of its improvements are in place."""

from trucklane.model import Scenario
from trucklane.report.common.sections.input_changes import improvement_sentence, is_dated
from trucklane.report.common.wording import year_name


def year_sentence(scenario: Scenario) -> str:
    """Empty for a scenario that is the same in every year."""
    if scenario.year is not None:
        return f"These figures are for the traffic of {year_name(scenario.year)}."
    return "These figures are for the traffic as stated, before any forecast." if scenario.forecasts else ""


def not_in_place(scenario: Scenario) -> list[str]:
    """Sentences on the improvements of other years, which this run leaves out."""
    in_place = {improvement.entry for improvement in scenario.improvements}
    return [
        improvement_sentence(improvement, scenario)
        for improvement in scenario.schedule
        if is_dated(improvement) and improvement.entry not in in_place
    ]
