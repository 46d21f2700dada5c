"""A small divided freeway, with ramps to a two-way arterial that runs beside it."""

from itertools import accumulate

CORRIDOR = {
    "places": {"A": "n2", "B": "n4", "C": "n8"},
    "where": {"kind": "freeway"},
    "directions": ["NB", "SB"],
}


def divided_road(coordinates=True, lengths=(1,) * 10, **keys):
    """Northbound runs from n0 to n10 and southbound from s10 to s0, and they join at both edges.

    Every even node has ramps to and from the arterial, a0 to a10. Times are fixed but on the freeway.
    """
    freeway = {"kind": "freeway", "speed": 60, "lanes": 2, "capacity": 4000, "alpha": 1, "beta": 1}
    minor = {"speed": 15, "lanes": 1, "capacity": 1000, "alpha": 0, "two_way": True}
    links = [{"from": a, "to": b, "length": 0.05, **freeway} for a, b in (("n10", "s10"), ("s0", "n0"))]
    for at, length in enumerate(lengths):
        links += [
            {"from": f"n{at}", "to": f"n{at + 1}", "length": length, **freeway},
            {"from": f"s{at + 1}", "to": f"s{at}", "length": length, **freeway},
            {"from": f"a{at}", "to": f"a{at + 1}", "length": length, "kind": "arterial", **minor},
        ]
    for at in range(0, 11, 2):
        links += [
            {"from": f"{side}{at}", "to": f"a{at}", "length": 0.2, "kind": "ramp", **minor} for side in "ns"
        ]
    network = {"links": links}
    if coordinates:
        network["nodes"] = [
            {"id": f"{side}{at}", "x": 1000 + 5280 * x, "y": 1000 + 5280 * y}
            for side, x in (("n", 0.05), ("s", 0), ("a", 0.2))
            for at, y in enumerate(accumulate(lengths, initial=0))
        ]
    classes = {
        "car": {"demand": {"trips": [["n0", "n10", 1000], ["n4", "n8", 600], ["s10", "s0", 400]]}},
        "truck": {"demand": {"trips": [["n0", "n10", 500]]}},
    }
    return {"network": network, "classes": classes, "corridors": {"I-1": CORRIDOR}, **keys}


def ends(side, first, last):
    """The from and to of a carriageway's links, from one node's number to another's."""
    step = 1 if last > first else -1
    return {(f"{side}{at}", f"{side}{at + step}") for at in range(first, last, step)}
