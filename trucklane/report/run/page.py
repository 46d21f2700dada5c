"""What reports/run.j2 shows."""

import math
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from trucklane.analysis.changes.class_changes import ClassChange, class_changes
from trucklane.analysis.changes.effects import class_crashes
from trucklane.analysis.counts.validation import Validation, validate
from trucklane.analysis.error_bounds.convergence import convergence_error
from trucklane.analysis.run.run import Run
from trucklane.analysis.run.turn_flows import has_penalties
from trucklane.diagnostics import Where
from trucklane.paging import one_by_one
from trucklane.report.common.display import Display, currency_of, per_span, span_of
from trucklane.report.common.maps.geometry import Geometry, map_geometry
from trucklane.report.common.sections import convergence
from trucklane.report.common.sections.alerts import alerts
from trucklane.report.common.sections.climbs import climb_section
from trucklane.report.common.sections.exclusive_lanes import lane_access, toll_sentences
from trucklane.report.common.sections.headline import ALL_TRAFFIC, measures
from trucklane.report.common.sections.induced import induced_sentence
from trucklane.report.common.sections.input_changes import improvement_sentence
from trucklane.report.common.sections.lane_diagrams import run_lane_diagrams
from trucklane.report.common.sections.multiple_equilibria import (
    has_notable_range,
    multiple_equilibria_sentences,
)
from trucklane.report.common.sections.periods import period_labels, period_table
from trucklane.report.common.tables import Card, Cell, Content, Heading, ReportTable, text_column
from trucklane.report.common.wording import class_label, number, percent, year_name
from trucklane.report.corridor.roads import run_ways
from trucklane.report.corridor.views import corridor_views
from trucklane.report.counts.figures import with_counts
from trucklane.report.counts.sections import run_section
from trucklane.report.run.links import delay_table, traffic_map, worst_link
from trucklane.report.run.select_link import selected_links
from trucklane.report.run.year import on_what_is_in_place, year_sentence
from trucklane.wording import counted

_NOTE_HEADINGS = {"warning": "Warnings", "left-out": "Left out", "assumed": "Assumed", "read": "Read"}


def run_page(run: Run) -> dict[str, Any]:
    """The template's variables."""
    scenario, named = run.scenario, [(run.name, run)]
    geometry = map_geometry(
        scenario.problem, *(period.problem for period in scenario.periods), scenarios=[scenario]
    )
    counts = validate(run) if scenario.counts else None
    groups, display = _groups(run), Display(scenario.units)
    return {
        "kind": "Traffic assignment",
        "title": run.name if scenario.year is None else f"{run.name} in {year_name(scenario.year)}",
        "year": year_sentence(scenario),
        "other_years": on_what_is_in_place(scenario),
        "subtitle": str(scenario.document.get("description", "")),
        "alerts": alerts({Where(): run}),
        "summary": f"{_summary(run, groups[-1][1])} {induced_sentence(run)}".strip(),
        "cards": [_card(label, totals, display) for label, totals in groups] if len(groups) <= 4 else [],
        "periods": period_labels(run),
        "views": [
            _view(view, period, geometry, counts, currency_of(scenario))
            for period, view in zip(
                (None, *run.periods), one_by_one((run, *run.periods.values())), strict=True
            )
        ],
        "corridors": corridor_views(run_ways(run), name=run.name),
        "by_period": period_table(run) if run.periods else None,
        "improvements": [
            improvement_sentence(improvement, scenario) for improvement in scenario.improvements
        ],
        "counts": None if counts is None else run_section(run, counts),
        "display": display,
        "is_user_equilibrium": convergence.is_user_equilibrium(named),
        "vht_error": sum(error.vehicle_hours for error in convergence_error(run).values()),
        "solution_notes": [*convergence.solution_notes(run), *run.result.warnings, *_slight_range(run)],
        "network": scenario.problem.network,
        "files": list(dict.fromkeys(PureWindowsPath(path).name for path in scenario.input_hashes)),
        "warnings": scenario.warnings,
        "notes": {
            heading: [note.text for note in scenario.notes if note.kind == kind]
            for kind, heading in _NOTE_HEADINGS.items()
        },
    }


def _groups(run: Run) -> list[tuple[str, ClassChange]]:
    """Each class, and last all traffic."""
    classes = [(class_label(name), totals) for name, totals in class_changes(run, run).items()]
    total = sum((totals for _, totals in classes[1:]), classes[0][1])
    return [*classes, (ALL_TRAFFIC, total)] if len(classes) > 1 else classes


def _view(
    run: Run, period: str | None, geometry: Geometry | None, counts: Validation | None, currency: str
) -> dict[str, Any]:
    """What the switch between the day and its periods changes."""
    traffic = geometry and traffic_map(run, geometry)
    return {
        "totals": _totals_table(run, _groups(run), Display(run.scenario.units)),
        "access": lane_access(run, currency),
        "tolls": toll_sentences(run, currency),
        "sections": run_lane_diagrams(run),
        "climbs": climb_section([(run.name, run)]),
        "map": with_counts(traffic, counts, period) if traffic and counts else traffic,
        "links": delay_table(run),
        "selected": selected_links(run, geometry),
        "solver": convergence.solver_table([(period.scenario.title, period) for period in run.parts]),
        "charts": [] if run.periods else convergence.convergence_charts([(run.name, run)]),
    }


def _summary(run: Run, total: ClassChange) -> str:
    hours, delay = total.vehicle_hours.after, total.delay_hours.after
    if not hours:
        return f"{counted(total.trips.after, 'trip')} take no time on the network."
    causes = "congestion and turn penalties" if has_penalties(run) else "congestion"
    sentences = [
        f"In one {span_of(run.scenario)}, {counted(total.trips.after, 'trip')} take {number(hours)} "
        f"vehicle-hours, of which {number(delay)} ({percent(delay / hours)}) are delay from {causes}."
    ]
    crowded, distance = total.distance_over_capacity.after, total.vehicle_distance.after
    if crowded > 0:
        sentences.append(
            f"Lanes loaded beyond their capacity carry {percent(crowded / distance)} of the distance driven."
        )
    elif distance > 0:
        sentences.append("No road is loaded beyond its capacity.")
    return " ".join([*sentences, *worst_link(run)])


def _card(label: str, totals: ClassChange, display: Display) -> Card:
    speed = totals.distance_per_hour.after * display.distance
    lines = [
        ("Trips", Cell(number(totals.trips.after))),
        ("Mean trip", Cell(f"{number(totals.hours_per_trip.after * 60, 1)} min")),
        *(
            [("Mean speed", Cell(f"{number(speed, 1)} {display.units.speed}"))]
            if math.isfinite(speed)
            else []
        ),
    ]
    return Card(label, number(totals.vehicle_hours.after), "vehicle-hours traveled (VHT)", lines=lines)


def _totals_table(run: Run, groups: list[tuple[str, ClassChange]], display: Display) -> ReportTable:
    rows: list[list[Content]] = []
    for measure in measures(display):
        values = [measure.of(totals).after for _, totals in groups]
        if np.isfinite(values).any():
            digits = measure.digits_of(float(np.nanmax(values)))
            rows.append([measure.label, *(number(value, digits) for value in values)])
    extras = {
        "Tolls paid": [totals.tolls_paid for totals in run.totals.values()],
        "Crashes": [count for count, _ in class_crashes(run).values()],
        "Trips within a zone, not assigned": [totals.intrazonal_trips for totals in run.totals.values()],
        "Trips with no route, not assigned": [totals.unassigned_trips for totals in run.totals.values()],
    }
    rows += [
        [label, *[*values, sum(values)][: len(groups)]] for label, values in extras.items() if any(values)
    ]
    return ReportTable([text_column(per_span(run.scenario)), *(Heading(label) for label, _ in groups)], rows)


def _slight_range(run: Run) -> list[str]:
    """Multiple equilibria that are too alike for a place among the alerts."""
    return (
        [multiple_equilibria_sentences(run)] if run.result.open_answer and not has_notable_range(run) else []
    )
