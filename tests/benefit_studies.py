"""One freeway with prices for every kind of benefit, for the tests of the appraisal and its outputs."""

from copy import deepcopy

import trucklane
from tests.helpers import one_link, write_yaml

RATES = (
    "kind,speed,NOx,PM2.5 (mg/mi)\ncar,20,0.5,9\ncar,60,0.2,4\ntruck,20,9,200\ntruck,50,4,80\ntruck,55,5,90\n"
)
SEVERITIES = {"fatal": (0.005, 15.4e6), "injury": (0.295, 342e3), "damage": (0.7, 9700)}
PLAIN = {
    "periods_per_year": 250,
    "years": 20,
    "discount_rate": 0.07,
    "base_year": 2029,
    "classes": {name: {"value_of_time": 30, "operating_cost": 1} for name in ("car", "truck")},
}
EVERY_KIND = PLAIN | {
    "severities": {name: {"share": share, "cost": cost} for name, (share, cost) in SEVERITIES.items()},
    "incidents": {"where": {"FACTYPE": 1}},
    "emissions": {"file": "rates.csv", "prices": {"nox": {2032: 22000, 2040: 30000}}},
    "classes": {
        "car": {"value_of_time": {2030: 20, 2050: 30}, "occupancy": 1.5, "operating_cost": 0.56},
        "truck": {"value_of_time": 37, "operating_cost": 1.23, "value_of_reliability": 60},
    },
}
FACTORS = {"fatal": 0.7, "injury": 0.85}
LANE = {
    "name": "Lane",
    "links": ["road"],
    "option": 1,
    "crash_factor": FACTORS,
    "opens": 2035,
    "cost": {2034: 12e6},
}
WORK_ZONE = {"name": "Works", "links": ["road"], "set": {"capacity": 5400}, "opens": 2034, "until": 2034}
PERIODS = {"am": (1.0, 2.1), "night": (0.6, 5.0)}  # the share of the trips, and the weight


def freeway(appraisal, **fields):
    scenario = one_link(appraisal=deepcopy(appraisal))
    scenario["network"]["links"][0] |= {"FACTYPE": 1, "crash_rate": 0.9, "truck_crash_rate": 1.4} | fields
    return scenario


def files(folder, base, *improvements, **keys):
    folder.mkdir(exist_ok=True)
    (folder / "rates.csv").write_text(RATES, encoding="utf-8")
    other = {"extends": "base.yaml", "improvements": list(improvements), **keys}
    return write_yaml(folder / "base.yaml", base), write_yaml(folder / "build.yaml", other)


def appraised(folder, base, *improvements, **keys):
    return trucklane.compare(*files(folder, base, *improvements, **keys)).comparisons[0].appraisal


def study(elasticity=0.0):
    base = freeway(
        EVERY_KIND | {"forecasts": {2030: {}, 2049: {"classes": {"car": {"demand": {"factor": 1.2}}}}}}
    )
    base["network"]["links"][0]["toll"] = 1
    base["solver"] = {"relative_gap": 1e-9}
    base["classes"]["car"]["value_of_time"], base["classes"]["truck"]["value_of_time"] = 30, 60
    if elasticity:
        base["classes"]["car"]["demand"]["elasticity"] = elasticity
    base["periods"] = {
        name: {
            "weight": weight,
            "classes": {each: {"demand": {"factor": share}} for each in ("car", "truck")},
        }
        for name, (share, weight) in PERIODS.items()
    }
    return base
