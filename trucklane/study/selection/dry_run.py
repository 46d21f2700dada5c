"""Builds candidates' improvements on the base network before anything is solved, to find their mistakes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from trucklane.diagnostics import Diagnostic, warning
from trucklane.errors import InputError, Mistake
from trucklane.model import LinkKey, Problem, Scenario
from trucklane.scenario import ScenarioFamily
from trucklane.scenario.yaml.located import Located
from trucklane.study.selection.objective import ties_matter

TurnKey = tuple[LinkKey, LinkKey]


@contextmanager
def collecting(mistakes: list[Mistake], node: Located) -> Iterator[None]:
    """Notes the mistakes in a candidate. One that shows up in the scenario's files is traced back to it."""
    try:
        yield
    except InputError as error:
        mistakes.extend(
            each if each.file == node.file else node.mistake(f"This cannot be built. {each}")
            for each in error.mistakes
        )


class Trial:
    """Builds options on the No-Build, and notes what they change."""

    def __init__(self, family: ScenarioFamily, candidates: Sequence[Located]) -> None:
        self.family = family
        self.ties_matter = False  # in any of the plans whose warnings have been asked for
        self.files: dict[str, None] = {}  # that options read, besides the scenario's
        network = family.base.problem.network
        self.lengths = dict(zip(network.link_keys, network.links.length.tolist(), strict=True))
        self._roads = [
            [each["add_link"] for each in (node, *node["options"].items) if "add_link" in each]
            for node in candidates
        ]

    def added_links(self, improvement: Located) -> tuple[LinkKey, ...]:
        if "add_link" not in improvement:
            return ()
        known = {improvement.entry for improvement in self.family.base.improvements}
        built = self._built([improvement]).improvements
        return ([improvement for improvement in built if improvement.entry not in known] or built)[-1].links

    def changed_turns(self, improvement: Located) -> frozenset[TurnKey]:
        if "turns" not in improvement:
            return frozenset()
        changed = set[TurnKey]()
        for parts in zip(self.family.base.parts, self._built([improvement]).parts, strict=True):
            before, after = (_restrictions(part.problem) for part in parts)
            changed |= {turn for turn, _ in before ^ after}
        return frozenset(changed)

    def data_digest(self, improvement: Located) -> str:
        """Changes with the contents of the files that it names."""
        if "turns" not in improvement:
            return ""
        hashes, known = self._built([improvement]).input_hashes, self.family.base.input_hashes
        read = {path: digest for path, digest in hashes.items() if path not in known}
        self.files |= dict.fromkeys(read)
        return " ".join(read.values())

    def new_warnings(self, improvements: list[Located]) -> Iterator[Diagnostic]:
        base, variant = self.family.base, self._built(improvements)
        self.ties_matter |= ties_matter(variant)
        known = {diagnostic.text for diagnostic in base.diagnostics}
        yield from (diagnostic for diagnostic in variant.diagnostics if diagnostic.text not in known)
        for improvement in base.improvements:
            if improvement not in variant.improvements:
                text = f"Building it replaces the scenario's own improvement, which {improvement.action}."
                if improvement.cost and improvement not in variant.schedule:
                    text += f" Its cost of {improvement.cost:,.10g} is saved, but adds nothing to the budget."
                yield warning(text, code="replaces-improvement")

    def _built(self, improvements: list[Located]) -> Scenario:
        """Alone or else after the other candidates' new roads, without which half a bypass leads nowhere."""
        try:
            return self.family.variant(improvements=improvements)
        except InputError:
            own_roads = {improvement["add_link"] for improvement in improvements}
            others = [
                {"add_link": roads[0]} for roads in self._roads if roads and own_roads.isdisjoint(roads)
            ]
            if others:
                with suppress(InputError):
                    return self.family.variant(improvements=[*others, *improvements])
            raise


def _restrictions(problem: Problem) -> set[tuple[TurnKey, tuple[float, ...]]]:
    """The turns that are not as an unlisted one would be, each with its penalties by class."""
    turns, keys = problem.network.turns, problem.network.link_keys
    if turns is None:
        return set()
    penalties = (
        vehicles.turn_penalty.tolist() for vehicles in problem.classes if vehicles.turn_penalty is not None
    )
    rows = zip(turns.inbound.tolist(), turns.outbound.tolist(), zip(*penalties, strict=True), strict=True)
    return {
        ((keys[inbound], keys[outbound]), by_class)
        for inbound, outbound, by_class in rows
        if any(by_class) or (keys[inbound][1] == keys[outbound][2] and not turns.u_turns)
    }
