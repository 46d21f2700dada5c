"""Traffic counts, tied to the links that they were taken on."""

from dataclasses import dataclass

from trucklane.model.network import LinkKey


@dataclass(frozen=True)
class Count:
    vehicles: float
    links: tuple[LinkKey, ...]  # their flows add up to the count
    both_directions: bool = False
    classes: tuple[str, ...] = ()  # none stands for all
    label: str = ""  # of those classes: a name, a kind, or names joined by +
    periods: tuple[str, ...] = ()  # none stands for all
    hours: float | None = None  # how long the counting took, where known
    road_type: str = ""
    screenline: str = ""
    site: str = ""  # counts of one site are held out of a calibration together
    modelled: float | None = None  # its volume on today's roads, where the run has later ones
    weights: tuple[tuple[str, float], ...] = ()  # of the periods that count other than once in it
    weight: float = 1.0  # its say in a calibration
    placed_by: str = ""  # link_id, nodes, position or column
    metres_away: float | None = None  # from its position to its link
    doubt: str = ""  # why it may be on the wrong links

    @property
    def roads(self) -> list[tuple[str, ...]]:
        """The pairs of nodes that its links join, whichever way."""
        return list(dict.fromkeys(tuple(sorted(key[1:])) for key in self.links))

    def weight_of(self, period: str) -> float:
        return dict(self.weights).get(period, 1.0)

    def covers(self, class_name: str, period: str) -> bool:
        return class_name in (self.classes or (class_name,)) and period in (self.periods or (period,))
