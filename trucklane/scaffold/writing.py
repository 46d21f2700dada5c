"""Writes a commented scenario for the user's own network and demand files."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from trucklane.errors import InputError
from trucklane.scaffold.appraisal import appraisal_lines
from trucklane.scaffold.blanks import PLACEHOLDER_LANE_CAPACITY
from trucklane.scaffold.checks import Guesses, check_comment, marks_to_check
from trucklane.scaffold.classes import ClassDraft, draft_classes
from trucklane.scaffold.flow_style import flow_style
from trucklane.scaffold.names import period_of
from trucklane.scaffold.network import NetworkDraft, draft_network
from trucklane.scaffold.periods import period_columns
from trucklane.scaffold.saving import Scaffold, refuse_taken, save_all
from trucklane.scenario import load_scenario
from trucklane.scenario.overlay.overrides import written_path
from trucklane.scenario.yaml.check_marks import CODE, MARK
from trucklane.wording import listed

BASE, ALTERNATIVE = "base.yaml", "truck-lanes.yaml"
FARTHEST_RELATIVE_PATH = 2  # folders up; a file farther away is unlikely to move with the scenario
_SINGLE_UNIT = re.compile(r"single|medium|light|small|(?<![a-z])(su|sut|[lm]tr?k)(?![a-z])", re.IGNORECASE)


def write_scaffold(folder: Path, network: Path, demand: Sequence[Path]) -> Scaffold:
    files = (folder / BASE, folder / ALTERNATIVE)
    refuse_taken(folder, (BASE, ALTERNATIVE))
    drafts = draft_classes(demand, network if network.is_dir() else None)
    demands = [each for each in drafts if not each.left_out]
    classes = [
        each for at, each in enumerate(demands) if each.name not in (earlier.name for earlier in demands[:at])
    ]
    draft = _draft_or_blank(network, classes)
    base = (*_base_lines(folder, network, draft, classes, demands), *_left_out_lines(folder, drafts))
    texts = (base, _alternative_lines(draft, classes))
    save_all({file: "\n".join([*lines, ""]).encode() for file, lines in zip(files, texts, strict=True)})
    return Scaffold(files, tuple(_todo(files[0], draft, classes)))


def _draft_or_blank(network: Path, classes: list[ClassDraft]) -> NetworkDraft:
    """A mistake that a key in the scenario can settle is no reason to withhold the scenario."""
    kinds = {each.name: "truck" if each.is_truck else "car" for each in classes}
    periods = {"" if each.period else period_of(f"{each.called} {each.file.name}") for each in classes}
    try:
        return draft_network(network, kinds or {"car": "car"}, periods.pop() if len(periods) == 1 else "")
    except InputError as error:
        if not any("`" in mistake.fix or mistake.code == "other-classes" for mistake in error.mistakes):
            raise
        return NetworkDraft()


def _todo(base: Path, draft: NetworkDraft, classes: list[ClassDraft]) -> Iterator[str]:
    yield from marks_to_check(base.read_text(encoding="utf-8"), BASE)
    if not classes:
        yield "Name a file of trips under `classes.car.demand`."
    elif not any(each.is_truck for each in classes):
        yield "Add a class for trucks, or mark one with `kind: truck`: no name suggested trucks."
    try:
        scenario = load_scenario(base, {} if classes else {"classes.car.demand": {"trips": []}})
        yield from (warning.text for warning in scenario.diagnostics if classes and warning.code != CODE)
    except InputError as error:
        yield from map(str, error.mistakes)


def _base_lines(
    folder: Path, network: Path, draft: NetworkDraft, classes: list[ClassDraft], demands: list[ClassDraft]
) -> Iterator[str]:
    yield f"# Check this scenario with `trucklane validate {BASE}`, which lists what is read and assumed."
    yield "# `trucklane schema` describes every key. Paths are relative to this file."
    yield f"# A line marked {MARK} is a guess. Every run warns of it until you remove the mark.\n"
    yield "name: Base\n"
    yield "# The units of the network's lengths (mi, km, ft, m), times (min, h, s) and speeds (mph, km/h)."
    if draft.example_path:
        yield "units:"
        for name, unit in vars(draft.units).items():
            guessed = draft.guessed_units.get(name)
            if name == "speed" and not guessed and not draft.declares_speed:
                yield f"  # speed: {unit} # follows the unit of length unless stated"
            else:
                yield f"  {name}: {unit}{check_comment(guessed.reason) if guessed else ''}"
    else:
        yield "# units: {length: mi, time: min}"
    yield ""
    yield from _network_lines(folder, network, draft)
    yield "\n# For links with no alpha and beta of their own:"
    yield "# time = free-flow time x (1 + alpha x (PCE flow / capacity) ^ beta)."
    yield "# bpr: {alpha: 0.15, beta: 4}\n"
    yield from _class_lines(folder, draft, classes)
    yield from _period_lines(folder, draft, demands)
    yield "\nsolver:"
    yield "  relative_gap: 1e-6 # stop when no class could save more than this share of its cost"
    yield "  # unreachable: skip # leave out trips that have no route, instead of stopping"
    kinds = {flow_style(each.name): "truck" if each.is_truck else "car" for each in classes}
    yield from appraisal_lines(kinds, draft.units.length)
    yield from _uncertainty_lines(classes)


def _uncertainty_lines(classes: list[ClassDraft]) -> Iterator[str]:
    yield "\n# How sure is the answer? Put in your own ranges, and `trucklane diff` draws from them."
    yield "# uncertainty:"
    yield "#   traffic: {keys: [classes.*.demand.factor], range: [0.8, 1.2], likely: 1}"
    for truck in (each for each in classes if each.is_truck):
        yield f"#   {flow_style(written_path(('classes', truck.name, 'pce')))}: [1.5, 3]"
    yield "#   elasticity: {keys: [classes.*.demand.elasticity], range: [-0.5, 0]} # induced traffic"


def _network_lines(folder: Path, network: Path, draft: NetworkDraft) -> Iterator[str]:
    yield "network:"
    yield f"  file: {_path(network, folder)}"
    yield from _guess_lines(draft.guesses, "  ")
    if draft.nodes and draft.node_guesses:
        yield f"  nodes:\n    file: {_path(draft.nodes, folder)}"
        yield from _guess_lines(draft.node_guesses, "    ")
    elif draft.nodes:
        yield f"  nodes: {_path(draft.nodes, folder)} # coordinates, for maps"
    elif not network.is_dir():
        yield "  # nodes: nodes.csv # coordinates for maps, as id, x and y"
    if not draft.has_centroids:
        yield "  # centroids: zones # if no route may pass through a zone's node"
    if not any(key.startswith("columns.") for key in draft.guesses):
        yield "  # columns: {capacity: CAP_AM} # where a field has a name of your own"
    yield "  # lookups: [{file: capacities.csv, by: [FACTYPE]}] # to add the columns of another table"
    if not any(key.startswith("formulas.") for key in draft.guesses):
        yield "  # formulas: {capacity: CAP_LANE * lanes} # to compute a field from other columns"
    if "period_hours" not in draft.guesses:
        yield "  # period_hours: 3 # if capacities are per hour and the demand covers longer"
    if draft.link_types:
        yield "  link_types:"
        mark = check_comment("`link_types` holds placeholders for what the network leaves blank")
        yield from (
            f"    {flow_style(name)}: {flow_style(values)}{mark}" for name, values in draft.link_types.items()
        )


def _class_lines(folder: Path, draft: NetworkDraft, classes: list[ClassDraft]) -> Iterator[str]:
    yield "# Demand is in vehicles, never in PCE. `factor` beside `file` scales it."
    yield "classes:"
    for each in classes or [ClassDraft("car", folder / "cars.csv", traffic="car")]:
        yield f"  {flow_style(each.name)}:"
        if each.is_truck:
            guessed = check_comment(f"{each.called} is taken for trucks") if each.traffic != "truck" else ""
            yield f"    kind: truck{guessed or ' # takes the truck lanes'}"
            body = "single-unit" if _SINGLE_UNIT.search(each.name) else "tractor-trailer"
            other = "tractor-trailer" if body == "single-unit" else "single-unit"
            yield f"    body: {body} # or {other}; it slows where a link has a `grade`"
            # The default stays a comment, so that the report lists it as assumed.
            pce = f"pce: {each.pce:g}" if each.pce else "# pce: 2"
            yield f"    {pce} # the cars whose room one truck takes on a level road"
            yield f"    # speed_cap: {55 if draft.units.speed == 'mph' else 90}"
        elif each.traffic != "car":
            yield "    kind: car" + check_comment(
                f"{each.called} is taken for cars, though its name does not say so"
            )
        if not each.is_truck and each.pce not in (None, 1):
            yield f"    pce: {each.pce:g}"
        if uses := draft.class_guesses.get(f"classes.{each.name}.uses"):
            yield f"    uses: {uses.value}{check_comment(uses.reason)}"
        if each.period:
            yield "    demand: {trips: []} # each period below gives its own"
        else:
            yield from _demand_lines(folder, each, each.guesses() if classes else {}, "    ")
    if not any(each.is_truck for each in classes):
        yield "  # truck: # to split one table, give both classes its file, and factors such as 0.9 and 0.1"
        yield "  #   body: tractor-trailer"
        yield "  #   pce: 2"
        yield "  #   demand: {file: trucks.csv}"


def _demand_lines(folder: Path, demand: ClassDraft, guesses: Guesses, indent: str) -> Iterator[str]:
    yield f"{indent}demand:\n{indent}  file: {_path(demand.file, folder)}"
    yield from (f"{indent}  {key}: {flow_style(value)}" for key, value in demand.picks.items())
    yield from _guess_lines(guesses, f"{indent}  ")


def _period_lines(folder: Path, draft: NetworkDraft, demands: list[ClassDraft]) -> Iterator[str]:
    periods = list(dict.fromkeys(each.period for each in demands if each.period))
    if periods:
        yield "\n# Each period is solved on its own, and the results are summed for the day."
        yield "periods:" + check_comment(
            f"{listed(periods)} are taken for the periods of one day, by their names"
        )
    for period in periods:
        columns = period_columns(draft.columns, period)
        yield f"  {flow_style(period)}:\n    network:"
        if columns:
            yield f"      columns: {flow_style(columns)}" + check_comment(
                "each period takes the columns with its name"
            )
        if "capacity" not in columns:
            reason = "each period has the network's capacity once; where that is for an hour, give its hours"
            yield f"      capacity_factor: 1{check_comment(reason)}"
        yield "    classes:"
        for each in (each for each in demands if each.period == period):
            yield f"      {flow_style(each.name)}:"
            yield from _demand_lines(folder, each, each.guesses(), " " * 8)


def _left_out_lines(folder: Path, drafts: list[ClassDraft]) -> Iterator[str]:
    for reason in dict.fromkeys(each.left_out for each in drafts if each.left_out):
        group = [each for each in drafts if each.left_out == reason]
        names = listed(dict.fromkeys(each.called for each in group), 30)
        yield "\n" + check_comment(f"the trips in {names} are left out as {reason}").strip()
        yield "# To assign any of them, move its line under `classes` and remove the #."
        for each in group:
            picks = "".join(f", {key}: {flow_style(value)}" for key, value in each.picks.items())
            yield f"  # {flow_style(each.name)}: {{demand: {{file: {_path(each.file, folder)}{picks}}}}}"


def _guess_lines(guesses: Guesses, indent: str) -> Iterator[str]:
    section = ""
    for key, (value, reason) in sorted(guesses.items()):
        above, _, name = key.rpartition(".")
        if above and above != section:
            yield f"{indent}{above}:"
        section = above
        plain = re.fullmatch(
            r"[\d.]+|true|false|\[[a-z, ]+\]" if not above else r"[a-z_]+( [*/] \w+)+|\d+", value
        )
        written = value if plain else flow_style(value)
        yield f"{indent}{'  ' if above else ''}{name}: {written}{check_comment(reason)}"


def _alternative_lines(draft: NetworkDraft, classes: list[ClassDraft]) -> Iterator[str]:
    has_trucks = any(each.is_truck for each in classes)
    yield f"# An alternative to compare: trucklane diff {BASE} {ALTERNATIVE} --open\n"
    yield f"extends: {BASE} # everything not stated here comes from there"
    yield f"name: {'Truck lanes' if has_trucks else 'Added lane'}\n"
    yield "improvements:"
    yield "  # `links: [ids]`, `between` and `where` also pick links."
    ends = flow_style(list(draft.example_path or ("A", "B")))
    yield f"  - path: {ends}{check_comment('the improvement is on an arbitrary link, as an example')}"
    yield "    # mixed-lane (1), truck-lane (2), separated (3) or car-lane (4)"
    yield (
        "    option: truck-lane"
        if has_trucks
        else "    option: mixed-lane # until there is a class of trucks"
    )
    if not draft.example_has_lanes:
        mark = check_comment("its capacity is a placeholder")
        yield f"    lane_capacity: {PLACEHOLDER_LANE_CAPACITY}{mark}"


def _path(file: Path, folder: Path) -> str:
    try:
        relative = Path(os.path.relpath(file.resolve(), folder.resolve()))
    except ValueError:  # on another Windows drive
        relative = file.resolve()
    return flow_style(
        (relative if relative.parts.count("..") <= FARTHEST_RELATIVE_PATH else file.resolve()).as_posix()
    )
