"""Small scenarios with periods, forecasts and money."""

from tests.helpers import one_link

VALUES = {
    "car": {"value_of_time": 30, "operating_cost": 0.5},
    "truck": {"value_of_time": 40, "operating_cost": 1},
}
APPRAISAL = {"periods_per_year": 300, "years": 20, "discount_rate": 0.07, "classes": VALUES}


def traffic(cars=1, trucks=1, hours=1):
    """A period or a forecast, by its factors."""
    classes = {"car": {"demand": {"factor": cars}}, "truck": {"demand": {"factor": trucks}}}
    return {"network": {"capacity_factor": hours}, "classes": classes}


PERIODS = {"am": traffic(2.4, 2, 2), "midday": traffic(4, 7, 5), "night": traffic(2, 6, 6)}


def two_roads(**keys):
    """The road of `one_link`, and a slower way round by C."""
    document = one_link(**keys)
    way_round = {"lanes": 1, "capacity": 1500, "length": 5.5, "free_flow_time": 5.5}
    document["network"]["links"] += [
        {"id": "up", "from": "A", "to": "C", **way_round},
        {"id": "down", "from": "C", "to": "B", **way_round},
    ]
    document["network"]["nodes"] = [
        {"id": name, "x": x, "y": y} for name, x, y in (("A", 0, 0), ("B", 900, 0), ("C", 450, 200))
    ]
    return {"solver": {"relative_gap": 1e-10}} | document


def day(**keys):
    return two_roads(**{"periods": PERIODS} | keys)
