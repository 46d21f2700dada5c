"""A corridor: one named road through a list of places, with the links of each direction."""

from dataclasses import dataclass

from trucklane.model.network import LinkKey


@dataclass(frozen=True)
class Carriageway:
    """One direction of a corridor, in driving order. It keeps a link that an improvement closes."""

    direction: str
    places: tuple[str, ...]
    nodes: tuple[str, ...]  # by place
    starts: tuple[int, ...]  # by place: how many of the links come before it
    links: tuple[LinkKey, ...]
    lengths: tuple[float, ...]  # by link, before any improvement; NaN where unknown
    freeway: tuple[bool, ...]  # by link: whether it has a level of service, given a freeway's speed


@dataclass(frozen=True)
class Corridor:
    name: str
    carriageways: tuple[Carriageway, ...]  # the way there and, unless the road is one-way, the way back

    @property
    def places(self) -> tuple[str, ...]:
        return self.carriageways[0].places
