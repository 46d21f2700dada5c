"""Warns of counts that may be on the wrong links, or may cover other traffic than the model's volume does."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from trucklane.errors import InputError
from trucklane.formats.counts.records import CountTable
from trucklane.model import Count, LinkKey
from trucklane.scenario.building.counts.positions import DEFAULT_REACH
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.roads import Layout
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted


def warn_of_placings(
    table: CountTable, counts: Mapping[int, Count], unplaced: Sequence[int], node: Located, findings: Findings
) -> None:
    """`counts` are by the table's row, and `unplaced` are the rows that found no link. Raises if none did."""
    if unplaced:
        lines = dict.fromkeys(table.source.mistake(row, "").line for row in unplaced)
        message = (
            f"No link that runs the right way is within {node.get('within', DEFAULT_REACH):g} m of "
            f"{counted(len(unplaced), 'count')} (line {listed(lines)})"
        )
        fix = "Check the positions and bearings, or widen `counts.within`."
        if len(unplaced) == len(table):
            raise InputError(
                table.source.mistake(unplaced[0], f"{message}.", f"{fix} Are lon and lat swapped?")
            )
        mistake = table.source.mistake(unplaced[0], f"{message}. They are left out.", fix)
        findings.notes.append(mistake.as_warning("unplaced-counts"))
    if doubtful := [row for row, count in counts.items() if count.doubt]:
        first = counts[doubtful[0]]
        message = (
            f"{counted(len(doubtful), 'count')} may be on the wrong links. This one is on "
            f"{_links_named([key[0] for key in first.links])}, but {first.doubt}."
        )
        fix = "A run's counts.csv gives each `doubt`. To settle one, name its link by `link_id`."
        findings.notes.append(table.source.mistake(doubtful[0], message, fix).as_warning("doubtful-placing"))


def warn_of_spans(table: CountTable, counts: Mapping[int, Count], is_day: bool, findings: Findings) -> None:
    """Twelve hours of intervals are no daily count."""
    spans = table.number("hours")
    if rows := [row for row, count in counts.items() if count.hours and abs(spans[row] - count.hours) > 1e-6]:
        message = (
            f"The intervals of {counted(len(rows), 'count')} do not span the hours that the scenario states: "
            f"here {spans[rows[0]]:g}, against {counts[rows[0]].hours:g}."
        )
        fix = "Pick the intervals with `counts.times`, or correct `counts.hours`."
        findings.notes.append(table.source.mistake(rows[0], message, fix).as_warning("count-span"))
    of_the_day = (row for row, count in counts.items() if is_day and not count.hours and not count.periods)
    if rows := [row for row in of_the_day if spans[row] < 24 - 1e-6]:
        message = (
            f"The intervals of {counted(len(rows), 'count')} span less than a day (here {spans[rows[0]]:g} "
            "hours), but are set against all the periods together."
        )
        fix = "Give each period's intervals in `counts.times`, or confirm the span with `counts.hours`."
        findings.notes.append(table.source.mistake(rows[0], message, fix).as_warning("count-span"))


def warn_of_lone_carriageways(counts: Sequence[Count], node: Located, findings: Findings) -> None:
    named = (count for count in counts if count.placed_by != "position")  # the others have a doubt
    if lone := [count.links[0][0] for count in named if count.both_directions and len(count.links) == 1]:
        text = f"A count is of both directions, but nothing runs opposite to {_links_named(lone)}."
        fix = "On a divided road, give the count one row in a table, with a `link_id` such as nb+sb."
        findings.warn(node, text, fix, code="one-way-count")


def warn_of_shared_counts(counts: Sequence[Count], layout: Layout, node: Located, findings: Findings) -> None:
    """One station's figure, written on each of the one-way links that it covers, would be asked of each."""
    by_site = node.get("both_directions") is not False  # else each carriageway has its share of the station
    groups: dict[Hashable, list[LinkKey]] = defaultdict(list)
    for count in counts:
        (_, tail, head), *others = count.links
        is_one_way = (layout.nodes[head], layout.nodes[tail]) not in layout.by_ends
        if count.vehicles and is_one_way and not others and not count.both_directions:
            for place in [("site", count.site)] if by_site and count.site else [("from", tail), ("to", head)]:
                groups[place, count.vehicles, count.classes, count.periods].append(count.links[0])
    shared: dict[str, None] = {}
    for keys in groups.values():
        heads = {key[2] for key in keys}
        if len(abreast := dict.fromkeys(key[0] for key in keys if key[1] not in heads)) > 1:
            shared["+".join(abreast)] = None
    if shared:
        text = (
            f"Links that run side by side have the same count ({listed(shared, 5)}), and each is set "
            "against the whole of it."
        )
        fix = (
            f"If it is their sum, give it one row in a table, with a `link_id` such as {next(iter(shared))}."
        )
        halves = " If each carriageway has that many, set `both_directions: false`." if by_site else ""
        findings.warn(node, text, fix + halves, code="shared-count")


def _links_named(ids: Sequence[str]) -> str:
    ids = list(dict.fromkeys(ids))
    return f"link {quoted(ids[0])}" if len(ids) == 1 else f"{counted(len(ids), 'link')} ({listed(ids, 5)})"
