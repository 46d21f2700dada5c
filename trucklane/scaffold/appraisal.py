"""The commented `appraisal` of a new scenario, with USDOT's values for the user to check and switch on."""

from collections.abc import Iterable, Iterator, Mapping

from trucklane.model.units import METRES_PER

_EDITION = "USDOT BCA guidance, December 2025 (second-hand)"
# Per person-hour, persons per vehicle, and per vehicle-mile; by kind.
_VALUES = {"car": (21.8, 1.52, 0.56), "truck": (37.2, 1, 1.23)}
_TIMING = (
    "periods_per_year: 250 # yours: how often what is modelled recurs in a year",
    "base_year: 2026 # yours, as are the years of benefits",
    "years: 20",
)


def appraisal_lines(
    kinds: Mapping[str, str], length_unit: str = "mi", timing: Iterable[str] = _TIMING
) -> Iterator[str]:
    """`kinds` has each class's name, as YAML writes it, and its kind. `timing` has the lines about years."""
    miles = METRES_PER[length_unit] / METRES_PER["mi"]
    yield "\n# For benefits, NPV and BCR. Money has no default: these are the values of USDOT's benefit-cost"
    yield "# guidance of December 2025, in 2024 dollars, read second-hand. Check them in its current edition."
    yield "# appraisal:"
    yield from (f"#   {line}" for line in timing)
    yield "#   discount_rate: 0.07"
    yield "#   currency: $"
    yield f"#   classes: # time per person-hour, operating cost per vehicle-{length_unit}"
    for name, kind in kinds.items():
        hour, occupancy, mile = _VALUES[kind]
        values = f"value_of_time: {hour}, occupancy: {occupancy}, operating_cost: {mile * miles:.4g}"
        yield f"#     {name}: {{{values}}}"
    yield "#   sources:"
    for key in ("discount_rate", "value_of_time", "occupancy", "operating_cost"):
        yield f"#     {key}: {_EDITION}"
    yield "#   # With a crash_rate on the links. The costs are USDOT's; the shares are only examples."
    yield "#   # severities:"
    yield "#   #   fatal: {share: 0.005, cost: 15366900}"
    yield "#   #   injury: {share: 0.295, cost: 342400}"
    yield "#   #   damage: {share: 0.7, cost: 9700}"
    yield "#   # incidents: {where: {type: freeway}} # incident delay and reliability on these links"
    yield "#   # emissions: # your rates by class and speed, at USDOT's prices per tonne"
    yield "#   #   file: rates.csv"
    yield "#   #   prices:"
    yield "#   #     nox: {2026: 22000, 2030: 23800}"
    yield "#   #     sox: {2026: 60100, 2030: 64500}"
    yield "#   #     pm25: {2026: 1070700, 2030: 1140500}"
