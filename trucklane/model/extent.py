"""Puts into words how much road a selection covers."""

_LONG_UNITS = {"mi": ("miles", 1.0), "ft": ("miles", 1 / 5280), "km": ("km", 1.0), "m": ("km", 1e-3)}


def extent(length: float | None, lane_length: float | None, unit: str) -> str:
    """Such as ', 12.8 directional miles, 25.5 lane-miles', or in km. It leaves out what is unknown."""
    noun, factor = _LONG_UNITS[unit]
    sizes = {f"directional {noun}": (length or 0) * factor, f"lane-{noun}": (lane_length or 0) * factor}
    return "".join(f", {size:,.{1 if size >= 1 else 2}f} {words}" for words, size in sizes.items() if size)
