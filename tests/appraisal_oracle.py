"""The NPV of a small study, worked out year by year with scipy and nothing of trucklane's.

All trips go from A to C: on a freeway of two sections, or for cars on a parkway beside it. A study is
what its files mean, and says nothing of how they are written. The rules are those of docs/comparing.md:

1. Traffic, prices and other people's projects are the same on both sides.
2. The project is on the Build side alone, and applies after the No-Build's improvements.
3. What is in place depends on the year alone. A year's benefit is interpolated between the forecasts
   around it, both solved with what is in place in that year.
4. Nothing opens before it is paid for. O&M and life run from the opening, and a work zone counts in its
   years, also before the opening year.
5. Every solve has its own rates and lengths, and all money is discounted to one year.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

SECTIONS = ("north", "south")


@dataclass
class Road:
    lanes: int
    capacity: float
    length: float
    speed: float
    crash_rate: float
    toll: float = 0.0
    truck_lanes: float = 0.0  # capacity that only trucks may use
    car_lanes: float = 0.0
    separated: bool = False  # trucks may not use `capacity`

    def minutes(self, cars, truck_pce):
        """The time of a car and of a truck, when each takes the emptiest lanes that admit it."""
        shared = 0.0 if self.separated else self.capacity
        for_cars = self.car_lanes + self.capacity - shared
        pooled = (cars + truck_pce) / (shared + for_cars + self.truck_lanes)
        if truck_pce < pooled * self.truck_lanes:
            ratios = cars / (shared + for_cars), truck_pce / self.truck_lanes
        elif cars < pooled * for_cars:
            ratios = cars / for_cars, truck_pce / (shared + self.truck_lanes)
        else:
            ratios = pooled, pooled
        return [60 * self.length / self.speed * (1 + 0.15 * ratio**4) for ratio in ratios]


@dataclass(frozen=True)
class Work:
    """An improvement of one road."""

    name: str
    road: str
    option: int | None = None
    lane_capacity: float | None = None
    changes: dict = field(default_factory=dict)  # new values of the road's fields
    crash_factor: float | None = None
    periods: tuple = ()  # all, if empty
    opens: int | None = None
    until: int | None = None
    cost: dict = field(default_factory=dict)  # by year
    upkeep: float = 0.0
    life: float | None = None

    def applied_to(self, road):
        road = replace(road, **self.changes)
        if self.crash_factor:
            road.crash_rate *= self.crash_factor
        lane = self.lane_capacity or road.capacity / road.lanes
        if self.option == 1:
            road.capacity += lane
            road.lanes += 1
        road.truck_lanes += lane if self.option in (2, 3) else 0
        road.car_lanes += lane if self.option == 4 else 0
        road.separated |= self.option == 3
        return road


@dataclass(frozen=True)
class Vehicles:
    trips: float
    pce: float
    elasticity: float
    route_value_of_time: float
    value_of_time: float
    operating_cost: float
    external_cost: float


@dataclass(frozen=True)
class Period:
    factors: tuple = (1.0, 1.0)  # on cars and trucks
    weight: float = 1.0


@dataclass(frozen=True)
class Study:
    roads: dict
    classes: tuple  # cars and trucks
    periods: dict  # empty for a study of one period
    forecasts: dict  # the factors on cars and trucks, by year
    committed: tuple  # other people's projects
    project: tuple
    base_year: int
    opening_year: int
    years: int
    discount_rate: float
    periods_per_year: float
    crash_cost: float


@dataclass(frozen=True)
class Travel:
    """A class's trips, and what the mean one takes."""

    trips: float
    minutes: float
    miles: float
    toll: float
    crashes: float

    def cost(self, vehicles):
        return self.minutes + 60 * self.toll / vehicles.route_value_of_time


def root(rising, low, high):
    """Where a rising function is zero, or the end that is nearest to that."""
    if rising(low) >= 0:
        return low
    return high if rising(high) <= 0 else brentq(rising, low, high, xtol=1e-10, rtol=1e-14)


def assign(roads, classes, cars, trucks):
    """The user equilibrium of fixed trips: the travel of cars and of trucks."""
    freeway = [roads[name] for name in SECTIONS]

    def route(links, kind, cars, trucks):
        return Travel(
            trips=(cars, trucks)[kind],
            minutes=sum(road.minutes(cars, trucks * classes[1].pce)[kind] for road in links),
            miles=sum(road.length for road in links),
            toll=sum(road.toll for road in links),
            crashes=sum(road.length * road.crash_rate for road in links) / 1e6,
        )

    if "parkway" not in roads:
        return route(freeway, 0, cars, trucks), route(freeway, 1, cars, trucks)

    def car_routes(staying):
        return route(freeway, 0, staying, trucks), route([roads["parkway"]], 0, cars - staying, 0)

    def excess_cost(staying):
        first, second = car_routes(staying)
        return first.cost(classes[0]) - second.cost(classes[0])

    staying = root(excess_cost, 0, cars)
    means = [
        sum(getattr(way, measure) * way.trips for way in car_routes(staying)) / cars
        for measure in ("minutes", "miles", "toll", "crashes")
    ]
    return Travel(cars, *means), route(freeway, 1, staying, trucks)


def assign_elastic(roads, classes, reference):
    """The equilibrium in which each class's trips follow its cost, measured from the reference's."""

    def settle(kind, travel_with):
        vehicles, before = classes[kind], reference[kind]

        def surplus(trips):
            ratio = travel_with(trips)[kind].cost(vehicles) / before.cost(vehicles)
            return trips - before.trips * ratio**vehicles.elasticity

        trips = root(surplus, before.trips / 10, before.trips * 10) if vehicles.elasticity else before.trips
        return travel_with(trips)

    return settle(1, lambda trucks: settle(0, lambda cars: assign(roads, classes, cars, trucks)))


def improved(study, works, period):
    roads = dict(study.roads)
    for work in works:
        if not work.periods or period in work.periods:
            roads[work.road] = work.applied_to(roads[work.road])
    return roads


def annual_benefit(study, growth, committed, project):
    """By the rule of half, plus the toll revenue, less what others bear."""
    benefit = 0.0
    for name, period in (study.periods or {None: Period()}).items():
        trips = np.array([vehicles.trips for vehicles in study.classes]) * period.factors * growth
        no_build = assign(improved(study, committed, name), study.classes, *trips.tolist())
        build = assign_elastic(improved(study, committed + project, name), study.classes, no_build)
        for vehicles, before, after in zip(study.classes, no_build, build, strict=True):
            paid, borne = [], []
            for side in (before, after):
                time = side.minutes / 60 * vehicles.value_of_time
                paid.append(time + side.miles * vehicles.operating_cost + side.toll)
                harm = side.crashes * study.crash_cost + side.miles * vehicles.external_cost
                borne.append(side.trips * (harm - side.toll))
            users = (before.trips + after.trips) / 2 * (paid[0] - paid[1])
            benefit += period.weight * (users + borne[0] - borne[1])
    return benefit * study.periods_per_year


def first_year(study, work, undated):
    if work.opens is not None:
        return work.opens
    return max(work.cost) + 1 if work.cost and min(work.cost) > study.opening_year else undated


def in_place(study, works, year, undated):
    return tuple(work for work in works if first_year(study, work, undated) <= year <= (work.until or year))


def cash_flow(study):
    """Undiscounted (year, sum) pairs, with costs negative."""
    last = study.opening_year + study.years - 1
    forecasts = dict(sorted(study.forecasts.items())) or {study.opening_year: (1.0, 1.0)}
    benefits = {}
    for year in range(study.base_year - 10, last + 1):
        committed = in_place(study, study.committed, year, undated=0)
        project = in_place(study, study.project, year, undated=study.opening_year)
        if not project:
            continue
        stage = tuple(work.name for work in committed + project)
        if stage not in benefits:
            benefits[stage] = [annual_benefit(study, each, committed, project) for each in forecasts.values()]
        yield year, float(np.interp(year, list(forecasts), benefits[stage]))
        yield year, -sum(work.upkeep for work in project)
    for work in study.project:
        yield from ((year, -amount) for year, amount in work.cost.items())
        if work.life:
            served = last - first_year(study, work, study.opening_year) + 1
            yield last, sum(work.cost.values()) * max(0, work.life - served) / work.life


def npv_and_turnover(study):
    """The NPV, and the sum of the sizes of its terms, against which an error is measured."""
    terms = [
        amount / (1 + study.discount_rate) ** (year - study.base_year) for year, amount in cash_flow(study)
    ]
    return sum(terms), sum(map(abs, terms))
