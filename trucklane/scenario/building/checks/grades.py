"""Warns of grades that do nothing, that look misread, or that are counted twice."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from trucklane.diagnostics import Diagnostic
from trucklane.formats import NodeTable
from trucklane.formats.guesses import guess, is_ignored
from trucklane.ids import label
from trucklane.model.arrays import Flags
from trucklane.model.link_fields import LINK_FIELDS
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.improvements.arcs import ArcTable
from trucklane.scenario.building.network.guesses import used_names
from trucklane.scenario.building.network.roads import Roads, Rows, link_time
from trucklane.scenario.building.network.selectors import as_numbers
from trucklane.scenario.schema.vocabulary import has_bodies, network_changes
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_STEEPEST_FRACTION = 0.2  # as a percent, this would slow no truck
_STEEPEST_ROAD = 25  # percent
_CLIFF = 100
_NOTICEABLE = 1.0  # percent; below it, a link counts as level in these checks
_SEEMING_GRADE = re.compile(r"(?<!up)grade(?!.?sep)|grd|slope|inclin|steep|elev")


def check_grades(root: Located, table: ArcTable, nodes: NodeTable | None, findings: Findings) -> None:
    bodies = {name: node for name, node in root["classes"].entries.items() if "body" in node}
    findings.notes += grades_alike_both_ways(root, table.roads, _readers(root))
    if not bodies:
        _warn_of_idle_grades(root, findings)
        return
    roads = table.roads
    if np.isnan(roads.numbers.get("grade", np.nan)).all():
        has_heights = nodes is not None and nodes.z is not None and bool(np.nan_to_num(nodes.z).any())
        _tell_of_no_grade(root, next(iter(bodies.values()))["body"], roads, has_heights, findings)
        return
    _check_heights(root["network"]["height_unit"], roads, findings)
    _check_sizes(root, roads, findings)
    _warn_of_rising_both_ways(root, roads, findings)
    for name, node in bodies.items():
        _warn_of_double_counting(name, node, table, findings)


def _warn_of_idle_grades(root: Located, findings: Findings) -> None:
    """A column of grades, or a formula that gives one, may be there for `where` or another formula."""
    network = root["network"]
    stated = [network["height_unit"], network["columns"]["grade"]]
    stated += [fields["grade"] for fields in network["link_types"].entries.values()]
    stated += [entry["set"]["grade"] for entry in network_changes(root)]
    if node := next((node for node in stated if node.value is not None), None):
        fix = "Give the trucks one, as in `body: tractor-trailer`."
        findings.warn(node, "Grades slow no vehicle, since no class has a `body`.", fix, code="no-effect")


def grades_alike_both_ways(root: Located, roads: Roads, readers: Sequence[Located]) -> Iterator[Diagnostic]:
    """Only the field `grade` changes its sign on the way back. A column that it is read from does not.

    Each of the `readers` is a mapping with a `where` or a `formula`.
    """
    network = root["network"]
    [field] = (field for field in LINK_FIELDS if field.name == "grade")
    columns = {"grade", *field.aliases.split(), label(network["columns"].get("grade")).casefold()}
    ignored = network["ignore"].labels
    for name in sorted(columns & roads.extras.keys()):
        reader = next((node for node in readers if name in map(str.casefold, used_names(node))), None)
        if reader is None or is_ignored(name, ignored):
            continue
        grade = np.nan_to_num(as_numbers(roads.extras[name]))
        if len(both := np.union1d(_both_ways(roads, grade > 0), _both_ways(roads, grade < 0))):
            text = (
                f"`{name}` is read here as a plain column, which does not tell uphill from downhill, so both "
                f"directions are treated alike on {roads.layout.named(both)}."
            )
            fix = "Write `grade`, which is negative downhill."
            if not has_bodies(root):
                cure = "a `body`" if name == "grade" else "a `body` and write `grade`"
                fix = f"Give the trucks {cure}, or set `network.ignore: [{name}]` if both are meant."
            yield reader.mistake(text, fix).as_warning("rises-both-ways")


def _readers(root: Located) -> list[Located]:
    formulas = [
        node for name, node in root["network"]["formulas"].entries.items() if name.casefold() != "grade"
    ]
    formulas += [node["formula"] for node in root["delay_functions"].entries.values()]
    conditions = [entry["where"] for entry in network_changes(root) if "where" in entry]
    return [
        *(node.holding({"where": node}) for node in conditions),
        *(node.holding({"formula": node}) for node in formulas),
    ]


def _both_ways(roads: Roads, chosen: Flags) -> Rows:
    """The chosen links whose way back is chosen too."""
    layout, links = roads.layout, np.flatnonzero(roads.open & chosen)
    tail, head, count = layout.tail[links].astype(np.int64), layout.head[links], len(layout.nodes)
    return links[np.isin(tail * count + head, head.astype(np.int64) * count + tail)]


def _tell_of_no_grade(root: Located, body: Located, roads: Roads, heights: bool, findings: Findings) -> None:
    """Only a note where nothing suggests grades: a `body` has its use on level roads too."""
    text = "No link has a `grade`, so trucks with a `body` run as on level roads."

    def ask(fix: str, names: list[str]) -> None:
        findings.notes.append(
            replace(guess(text, fix, code="no-grade", names=names), file=body.file, line=body.line)
        )

    if "height_unit" in root["network"]:
        fix = "It needs a column `z` in network.nodes, or 3D lines, and links with a length and no centroid."
        findings.warn(root["network"]["height_unit"], f"{text} No heights give one.", fix, code="no-grade")
    elif columns := list(filter(_SEEMING_GRADE.search, roads.extras)):
        fix = f"If {listed(columns)} gives it, say so under `network.columns` or `network.formulas`."
        ask(f"{fix} If not, put that under `network.ignore`.", columns)
    elif heights:
        fix = "The nodes have heights: `network.height_unit: m` (or ft) takes the grades from them."
        ask(f"{fix} `network.ignore: [heights]` leaves them.", ["heights"])
    else:
        findings.assume(text)


def _check_heights(unit: Located, roads: Roads, findings: Findings) -> None:
    layout = roads.layout
    is_road = roads.open & ~layout.centroid[layout.tail] & ~layout.centroid[layout.head]
    blank = np.flatnonzero(is_road & np.isnan(roads.numbers["grade"]) & (roads.numbers["length"] > 0))
    if unit.value and len(blank):
        text = f"For want of a height at one end, the road is taken as level on {layout.named(blank)}."
        findings.warn(unit, text, "Give the heights, or state the grade.", code="no-grade")
    elif unit.value and not roads.has_grade_from_heights:
        text = "network.height_unit has no effect: every road states its `grade`, so no height gives one."
        findings.warn(
            unit, text, "Remove it, or blank the grades that heights should give.", code="no-effect"
        )


def _check_sizes(root: Located, roads: Roads, findings: Findings) -> None:
    layout, size = roads.layout, np.where(roads.open, np.abs(np.nan_to_num(roads.numbers["grade"])), 0)
    steepest = int(size.argmax())
    from_heights = "height_unit" in root["network"]
    if size[steepest] > _STEEPEST_ROAD:
        text = (
            f"The grade is over {_STEEPEST_ROAD}% on {layout.named(np.flatnonzero(size > _STEEPEST_ROAD))}, "
            f"and reaches {size[steepest]:.3g}%."
        )
        fix = "A grade is in percent: 5 is a rise of 5 in 100. Check that it was not multiplied by 100 twice."
        if from_heights:
            fix = "Check network.height_unit, the unit of length, and the heights at the ends of short links."
        mistake = layout.mistake(steepest, text, fix)
        if size[steepest] > _CLIFF:
            findings.mistakes.append(mistake)
        else:
            findings.notes.append(mistake.as_warning("grade-too-steep"))
    elif 0 < size[steepest] < _STEEPEST_FRACTION and not from_heights:
        text = f"Grades are read in percent, and the steepest is {size[steepest]:g}%, which slows no truck."
        fix = "If they are fractions, set `network.formulas: {grade: 100 * grade}`."
        findings.notes.append(layout.mistake(steepest, text, fix).as_warning("grade-as-fraction"))


def _warn_of_rising_both_ways(root: Located, roads: Roads, findings: Findings) -> None:
    layout = roads.layout
    if len(both := _both_ways(roads, roads.numbers["grade"] >= _NOTICEABLE)):
        text = f"The road rises in both directions on {layout.named(both)}."
        fix = "A grade is negative downhill. Where a link goes over a crest, cut it there."
        findings.notes.append(layout.mistake(both[0], text, fix).as_warning("rises-both-ways"))
    for entry in network_changes(root):
        both_ways = entry.get("both_directions") or ("corridor" in entry and "direction" not in entry)
        if both_ways and entry["set"].get("grade"):
            text = "This sets a grade for both directions, so it does not say which of them climbs."
            fix = "Pick one direction. The way back between the same nodes gets the opposite grade."
            findings.warn(entry["set"]["grade"], text, fix, code="rises-both-ways")


def _warn_of_double_counting(name: str, node: Located, table: ArcTable, findings: Findings) -> None:
    """A PCE or a time that is higher on the climbs than on the level stands for the grade already."""
    climbing = table.allowed[name] & (table.numbers["grade"] >= _NOTICEABLE)
    level = table.allowed[name] & ~(np.abs(table.numbers["grade"]) >= _NOTICEABLE)
    with np.errstate(all="ignore"):
        slowness = table.number(f"{name}_free_flow_time") / link_time(table.numbers, table.roads.units)
    for field, values, default in (
        (f"{name}_pce", table.number(f"{name}_pce"), node.get("pce", 2.0)),
        (f"{name}_free_flow_time", slowness, node.get("time_factor", 1.0)),
    ):
        others = np.where(np.isfinite(values), values, default)[level]
        raised: Flags = climbing & (values > 1.05 * (np.median(others) if len(others) else default))
        if raised.any():
            text = (
                f"{field} is raised where the road climbs, on {table.named(raised)}. With a `body`, the "
                "grade does that already, so it counts twice."
            )
            findings.warn(node["body"], text, "State the value for a level road.", code="grade-counted-twice")
