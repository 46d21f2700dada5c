"""A corridor whose flows are plain without solving: A - B - C two-way, and a one-way spur from B to D."""

from tests.helpers import write_yaml

# Vehicles by link, as cars and trucks.
FLOWS = {("A", "B"): (1100, 130), ("B", "A"): (700, 50), ("B", "C"): (800, 100), ("C", "B"): (700, 50)}
FLOWS["B", "D"] = (300, 30)


def corridor(**keys):
    road = {"capacity": 4000, "length": 6, "free_flow_time": 6}
    links = [
        {"id": "west", "from": "A", "to": "B", "two_way": True, "type": "freeway"},
        {"id": "east", "from": "B", "to": "C", "two_way": True, "type": "freeway"},
        {"id": "spur", "from": "B", "to": "D", "type": "arterial"},
    ]
    return {
        "network": {"links": [road | link for link in links]},
        "classes": {
            "car": {"demand": {"trips": [["A", "C", 800], ["A", "D", 300], ["C", "A", 700]]}},
            "truck": {"demand": {"trips": [["A", "C", 100], ["A", "D", 30], ["C", "A", 50]]}},
        },
        **keys,
    }


def counted(folder, table, document=None, **keys):
    """Writes the table of counts and a scenario that has them, and returns the scenario's path."""
    (folder / "counts.csv").write_text(table, encoding="utf-8")
    return write_yaml(
        folder / "base.yaml", (document or corridor()) | {"counts": {"file": "counts.csv", **keys}}
    )
