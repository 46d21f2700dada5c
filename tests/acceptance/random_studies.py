"""Draws small studies, and writes each in one of the many ways that mean the same."""

import copy
from dataclasses import asdict, replace

from tests.appraisal_oracle import SECTIONS, Period, Road, Study, Vehicles, Work

CLASSES = ("car", "truck")
ENDS = {"north": "AB", "south": "BC", "parkway": "AC"}
OPTIONS = {1: "mixed-lane", 2: "truck-lane", 3: "separated", 4: "car-lane"}


def between(random, low, high):
    return round(random.uniform(low, high), 3)


def draw_study(random):
    opening, years = random.randint(2028, 2032), random.randint(12, 25)
    roads = {
        name: Road(
            3, 3.0 * random.randrange(1800, 2300, 50), between(random, 3, 8), 60, between(random, 0.5, 1)
        )
        for name in SECTIONS
    }
    roads["south"].toll = random.choice([0, 0, 1.5])
    if random.random() < 0.5:
        length = round(sum(road.length for road in roads.values()) * random.uniform(0.8, 1), 2)
        roads["parkway"] = Road(1, 1500, length, 45, between(random, 1, 2))
    is_elastic = random.random() < 0.4
    classes = tuple(
        Vehicles(
            trips=between(random, *trips),
            pce=pce,
            elasticity=random.choice(elasticities) if is_elastic else 0,
            route_value_of_time=between(random, *value),
            value_of_time=between(random, *value),
            operating_cost=between(random, 0.4, 1.3),
            external_cost=random.choice([0, 0.05]),
        )
        for trips, pce, elasticities, value in [
            ((4000, 6000), 1, [-0.2, -0.6], (18, 35)),
            ((400, 1000), between(random, 1.5, 2.5), [0, -0.3], (35, 70)),
        ]
    )
    periods = {
        name: Period((between(random, *cars), between(random, 0.6, 1.3)), random.choice([1, 2.1, 0.5]))
        for name, cars in [("am", (0.9, 1.1)), ("night", (0.4, 0.8))]
    }
    forecast_years = sorted(
        random.sample(range(opening - 3, opening + years + 3), random.choice([0, 1, 2, 2, 3]))
    )
    study = Study(
        roads=roads,
        classes=classes,
        periods=periods if random.random() < 0.4 else {},
        forecasts={
            year: (between(random, 1, 1.25), between(random, 1, 1.5)) if random.random() < 0.8 else (1, 1)
            for year in forecast_years
        },
        committed=(),
        project=(),
        base_year=opening - random.randint(1, 4),
        opening_year=opening,
        years=years,
        discount_rate=random.choice([0.031, 0.07]),
        periods_per_year=random.choice([250, 500]),
        crash_cost=random.choice([0, 150e3, 150e3]),
    )
    works = []
    committed = random.choice([0, 1, 1, 2])
    for number in range(committed + random.choice([1, 1, 2, 3])):
        # The project's first work lasts, so that a plan can have it as a candidate.
        may_end = number != committed
        works.append(draw_work(random, study, f"Work {number}", works, may_end))
    works = [with_lane_capacity(work, works) for work in works]
    return replace(study, committed=tuple(works[:committed]), project=tuple(works[committed:]))


def draw_work(random, study, name, earlier, may_end):
    road, opening = random.choice(SECTIONS), study.opening_year
    periods = (random.choice(list(study.periods)),) if study.periods and random.random() < 0.3 else ()
    if may_end and random.random() < 0.4:
        opens = opening + random.choice([-3, -2, -1, 0, 3, 6])
        narrowed = {"capacity": round(study.roads[road].capacity * random.uniform(0.75, 0.95))}
        return Work(
            name, road, changes=narrowed, periods=periods, opens=opens, until=opens + random.randint(0, 2)
        )

    lanes = [work for work in earlier if work.road == road and work.option]
    is_reserved = any(work.option > 1 for work in lanes)
    actions = random.choice(
        [{"option": 1 if is_reserved else random.randint(1, 4)}] * 5
        + [{"option": 1, "crash_factor": 0.85}, {"crash_factor": between(random, 0.6, 0.9)}]
        + [{"changes": {"toll": between(random, 0.5, 2)}}, {"changes": {"crash_rate": 0.4, "speed": 65}}]
    )
    later = random.randint(opening + 3, opening + study.years - 2)
    later = random.choice(
        [later, *(year for year in study.forecasts if opening < year < opening + study.years)]
    )
    # An undated option would replace the one before it, where a dated one adds to it.
    timing = "dated" if lanes and "option" in actions else random.choice(["undated", "dated", "paid late"])
    amount = 1e5 * random.randint(10, 200)
    if timing == "undated":
        cost = random.choice([{study.base_year: amount}, {opening - 2: amount, opening: 1e6}])
    else:
        cost = random.choice([{later - 1: amount}, {later - 2: amount, later - 1: 2e6}])
    work = Work(name, road, periods=periods, cost=cost, upkeep=random.choice([0, 2e5]), **actions)
    work = replace(work, opens=later if timing == "dated" else None)
    if may_end and timing == "dated" and random.random() < 0.2:
        return replace(work, until=later + random.randint(0, 6))
    return replace(work, life=random.choice([None, 15, 40]))


def with_lane_capacity(work, works):
    """States an added lane's capacity where a work zone would leave it in doubt."""
    is_narrowed = any(other.road == work.road and "capacity" in other.changes for other in works)
    return replace(work, lane_capacity=2000) if work.option and is_narrowed else work


def entry(random, study, work, without=()):
    """The work as an improvement, in any order of keys and spelling of its values."""

    def money(amount):
        return random.choice([int, float])(amount) if amount == int(amount) else amount

    keys = {
        "name": work.name,
        "links": [work.road],
        "option": work.option and random.choice([work.option, OPTIONS[work.option]]),
        "lane_capacity": work.lane_capacity,
        "set": dict(work.changes),
        "crash_factor": work.crash_factor,
        "periods": list(work.periods),
        "opens": work.opens,
        "until": work.until,
        "cost": {year: money(amount) for year, amount in work.cost.items()},
        "upkeep": money(work.upkeep),
        "life": work.life,
    }
    if list(work.cost) == [study.base_year] and work.name.endswith(("0", "2")):
        keys["cost"] = keys["cost"][study.base_year]
    stated = [(key, value) for key, value in keys.items() if value and key not in without]
    return dict(random.sample(stated, len(stated)))


def draw_place(random, study, work, side):
    """Where to write a work: at the top, in its periods, or in each forecast from its opening."""
    places = ["top"]
    # Among one side's works on a road the order matters, and only one list states an order.
    if not any(other.road == work.road and other is not work for other in side):
        if study.periods:
            places.append("periods")
        if work.opens in sorted(study.forecasts)[1:] and work.opens > study.opening_year and not work.until:
            places += ["forecasts"] * 3
    return random.choice(places)


def write_work(random, study, document, work, place):
    if place == "top":
        layers, without = [document], ()
    elif place == "periods":
        periods = document.setdefault("periods", {})
        layers, without = (
            [periods.setdefault(name, {}) for name in work.periods or study.periods],
            ["periods"],
        )
    else:
        forecasts = document.setdefault("appraisal", {}).setdefault("forecasts", {})
        layers = [forecasts.setdefault(year, {}) for year in study.forecasts if year >= work.opens]
        without = ["opens"]
    for layer in layers:
        layer.setdefault("improvements", []).append(entry(random, study, work, without))


def scaled(factors):
    return {
        "classes": {
            name: {"demand": {"factor": factor}} for name, factor in zip(CLASSES, factors, strict=True)
        }
    }


def world(study):
    """The scenario with no improvements."""
    links = [
        {"id": name, "from": ENDS[name][0], "to": ENDS[name][1]}
        | {key: value for key, value in asdict(road).items() if value}
        | ({"ban": ["truck"]} if name == "parkway" else {})
        for name, road in study.roads.items()
    ]
    classes = dict(zip(CLASSES, study.classes, strict=True))
    prices = ("value_of_time", "operating_cost", "external_cost")
    terms = ("base_year", "opening_year", "years", "discount_rate", "periods_per_year", "crash_cost")
    document = {
        "network": {"links": links},
        "classes": {
            name: {
                "pce": vehicles.pce,
                "value_of_time": vehicles.route_value_of_time,
                "demand": {"trips": [["A", "C", vehicles.trips]], "elasticity": vehicles.elasticity},
            }
            for name, vehicles in classes.items()
        },
        "solver": {"relative_gap": 1e-10},
        "appraisal": {key: getattr(study, key) for key in terms}
        | {"classes": {name: {key: getattr(each, key) for key in prices} for name, each in classes.items()}},
    }
    if study.periods:
        document["periods"] = {
            name: scaled(period.factors) | ({} if period.weight == 1 else {"weight": period.weight})
            for name, period in study.periods.items()
        }
    if study.forecasts:
        document["appraisal"]["forecasts"] = {
            year: {} if factors == (1, 1) else scaled(factors) for year, factors in study.forecasts.items()
        }
    return document


def documents(random, study):
    """The No-Build, to be saved as base.yaml, and the alternative."""
    base = world(study)
    form = random.choice(["extends", "extends", "alone", "alone, with no appraisal"])
    other = {"extends": "base.yaml"} if form == "extends" else copy.deepcopy(base)
    for work in study.committed:
        place = draw_place(random, study, work, study.committed)
        for document in [base] if form == "extends" else [base, other]:
            write_work(random, study, document, work, place)
    for work in study.project:
        place = draw_place(random, study, work, study.project)
        is_lost = place == "forecasts" and form == "alone, with no appraisal"
        write_work(random, study, other, work, "top" if is_lost else place)
    if form == "alone, with no appraisal":
        del other["appraisal"]
    return base, other
