"""Scenarios to compare, and ways to run `trucklane diff` on them."""

import trucklane
from tests.helpers import cli, write_yaml

APPRAISAL = {
    "periods_per_year": 500,
    "years": 20,
    "discount_rate": 0.07,
    "classes": {
        "car": {"value_of_time": 30, "operating_cost": 0.5},
        "truck": {"value_of_time": 40, "operating_cost": 1.25, "esal": 1.5},
    },
}
DATED_APPRAISAL = APPRAISAL | {
    "base_year": 2029,
    "classes": APPRAISAL["classes"] | {"truck": {"value_of_time": 40, "operating_cost": 1.2}},
}


def bpr(free_flow, volume, capacity):
    return free_flow * (1 + 0.15 * (volume / capacity) ** 4)


def diff(folder, *documents, expect=0):
    """Compares the documents through the command line. Returns the diff folder and what was printed."""
    names = ["base", *(f"other{number or ''}" for number in range(len(documents) - 1))]
    paths = [write_yaml(folder / f"{name}.yaml", one) for name, one in zip(names, documents, strict=True)]
    return folder / "diff", cli("diff", *paths, "--out", folder / "diff", expect=expect)


def markdown(folder):
    return (folder / "report.md").read_text(encoding="utf-8")


def two_routes(**keys):
    """A highway from A to B and a slower road through C, both busy."""
    road = {"lanes": 2, "capacity": 3000, "speed": 60}
    links = [
        {"id": "highway", "from": "A", "to": "B", "length": 10} | road,
        {"id": "west", "from": "A", "to": "C", "length": 6} | road,
        {"id": "east", "from": "C", "to": "B", "length": 6} | road,
    ]
    nodes = [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 1000, "y": 0}, {"id": "C", "x": 500, "y": 330}]
    return {
        "network": {"links": links, "nodes": nodes},
        "classes": {
            "car": {"demand": {"trips": [["A", "B", 4000], ["A", "C", 500]]}},
            "truck": {"demand": {"trips": [["A", "B", 800]]}},
        },
        "solver": {"relative_gap": 1e-10},
        **keys,
    }


def random_grid(rng, side=4, **keys):
    """Two-way streets of random length and capacity, with trips between the corners and the middle."""
    links = [
        {
            "from": f"n{row}.{column}",
            "to": f"n{row + down}.{column + 1 - down}",
            "two_way": True,
            "lanes": 2,
            "capacity": float(rng.uniform(800, 2000)),
            "length": float(rng.uniform(1, 3)),
            "speed": float(rng.choice([40, 55, 70])),
        }
        for row in range(side)
        for column in range(side)
        for down in (0, 1)
        if max(row + down, column + 1 - down) < side
    ]
    zones = [f"n{row}.{column}" for row in (0, side - 1) for column in (0, side - 1)] + ["n1.1"]

    def trips(most):
        return [[a, b, float(rng.uniform(0.2, 1) * most)] for a in zones for b in zones if a != b]

    classes = {"car": {"demand": {"trips": trips(800)}}, "truck": {"demand": {"trips": trips(150)}}}
    return {"network": {"links": links}, "classes": classes, **keys}


def worth(base, other):
    return trucklane.compare(base, other).comparisons[0].appraisal


def growth(factor):
    """A forecast or period with so many times the cars and trucks."""
    return {"classes": {name: {"demand": {"factor": factor}} for name in ("car", "truck")}}
