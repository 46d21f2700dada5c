"""One road, widened from three lanes to four, whose worth has a closed form."""

from tests.helpers import cli, one_link, read_summary, write_yaml

TRAFFIC = {"keys": ["classes.car.demand.factor", "classes.truck.demand.factor"], "range": [0.8, 1.2]}
APPRAISAL = {
    "periods_per_year": 1000,
    "years": 20,
    "discount_rate": 0.05,
    "classes": {
        "car": {"value_of_time": 20, "operating_cost": 0},
        "truck": {"value_of_time": 40, "operating_cost": 0},
    },
}
COST = 40e6


def minutes(pce_flow, capacity):
    return 10 * (1 + 0.15 * (pce_flow / capacity) ** 4)


def npv(traffic=1.0, pce=2.0, cost=COST, capacity=8000, years=20):
    load = traffic * (5400 + 600 * pce)
    hours = (minutes(load, 6000) - minutes(load, capacity)) / 60
    return 1000 * (1 - 1.05**-years) / 0.05 * traffic * (5400 * 20 + 600 * 40) * hours - cost


def widening(cost=COST, lanes=1, **keys):
    improvement = {"links": ["road"], "option": 1, "added_lanes": lanes, "cost": cost}
    return {"extends": "base.yaml", "improvements": [improvement], **keys}


def write(folder, uncertainty, others=None, **keys):
    """The paths of a base and its alternatives."""
    base = one_link(**{"appraisal": APPRAISAL, "uncertainty": uncertainty, **keys})
    documents = {"base": base, **(others or {"wide": widening()})}
    return [write_yaml(folder / f"{name}.yaml", document) for name, document in documents.items()]


def diff(paths, *flags, out="out", workers=1, expect=0):
    """The outcome and summary.json."""
    folder = paths[0].parent / out
    outcome = cli(
        "diff", *paths, "--out", folder, *["--workers", workers] * bool(workers), *flags, expect=expect
    )
    return outcome, read_summary(folder) if expect != 2 else None


def found(summary, alternative=0):
    return summary["comparisons"][alternative]["uncertainty"]
