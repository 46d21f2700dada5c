# Intercity highways between 14 Texas cities in a busy hour. The demand is synthetic: see README.md.

name: Texas today
description: An example with real cities, approximate highways and synthetic demand. It is not a forecast.
units: {length: mi, time: min, speed: mph}

network:
  file: links.csv
  nodes: nodes.csv
  centroids: [] # the cities are junctions too, so routes may pass through them
  link_types:
    interstate: {speed: 70}
    divided: {speed: 62}
    two-lane: {speed: 55}

bpr: {alpha: 0.15, beta: 4}

classes:
  car:
    value_of_time: 25 # dollars per hour; with it, a class weighs any toll that you add
    demand: {file: cars.csv}
  truck:
    body: tractor-trailer # the roads have no grades, so this only rounds the corner of the speed cap
    pce: 2.5
    speed_cap: 62 # trucks move with the traffic, but never faster than this
    value_of_time: 60
    demand: {file: trucks.csv}

solver: {relative_gap: 1e-8}

appraisal:
  currency: $
  note: >-
    The values of time and operating costs are illustrative, quoted at second hand from USDOT's 2026
    benefit-cost guidance. The construction costs are made up.
  periods_per_year: 2000 # eight such hours on each of 250 days; our assumption, as are the years and ESALs
  years: 30
  discount_rate: 0.07
  classes: # dollars per vehicle-hour, and per mile
    car: {value_of_time: 33.136, operating_cost: 0.56, esal: 0.0004} # $21.80 x 1.52 persons
    truck: {value_of_time: 37.20, operating_cost: 1.23, esal: 1.2}

# What `trucklane diff` draws from. The ranges are illustrations too.
uncertainty:
  traffic: {keys: [classes.*.demand.factor], range: [0.8, 1.2], likely: 1}
  classes.truck.pce: {range: [1.8, 3], likely: 2.5}
  truck_lane_pce: {keys: [improvements.*.lane.truck_pce], range: [1.6, 2.2], likely: 1.8}
  cost: {keys: [improvements.*.cost], range: [0.9, 1.6], likely: 1, relative: true}
  elasticity: {keys: [classes.car.demand.elasticity], range: [-0.5, 0]} # of car trips to their time
