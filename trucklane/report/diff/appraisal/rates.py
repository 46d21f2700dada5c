"""The rates behind an appraisal's crashes and tonnes, as rows for the memo and the workbook."""

from collections.abc import Iterator

from trucklane.analysis.appraisal.appraise import AppraisalResult
from trucklane.report.common.wording import number

NO_SOURCE = "not stated"
ValueRow = tuple[str, str, str, str]  # what it is, its amount, its unit and its source


def rates(appraisal: AppraisalResult) -> Iterator[ValueRow]:
    terms, length = appraisal.terms, appraisal.timeline.length_unit

    def source(key: str) -> str:
        return terms.sources.get(key, NO_SOURCE)

    for name, severity in terms.severities.items():
        yield (
            f"Share of crashes, {name}",
            number(severity.share, significant=6),
            "of all crashes",
            source("crash_rate"),
        )
    if appraisal.crash_count:
        year = appraisal.timeline.years.index(appraisal.annual_year)
        lines = (line for line in appraisal.lines if line.key == "distance")
        driven = {line.vehicle_class: appraisal.quantities(line, "no_build")[year] for line in lines}
        unit = f"per million vehicle-{length}"
        for name, benefit in appraisal.classes.items():
            if benefit.crash_count and driven.get(name):
                mean = number(1e6 * benefit.crash_count.before / driven[name], significant=3)
                yield (
                    f"Crash rate, {name} (the No-Build's mean of all links)",
                    mean,
                    unit,
                    source("crash_rate"),
                )
    if "crash_factor" in terms.sources:
        yield "Crash modification factors", "by improvement", "times the rate", source("crash_factor")
    if terms.emission_rates:
        yield "Emission rates", "by class and speed", f"grams per vehicle-{length}", source("emission_rates")
