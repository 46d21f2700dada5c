# A made-up freight corridor in its peak hour: a freeway from a port to a city, and an old road beside it.
#
#     Port ====== Midway ====== City      the freeway
#        \           |          /
#         `------ Oldtown -----'         the old road
#
# Try:  trucklane run base.yaml --open
# `trucklane schema` describes every key, and `trucklane validate base.yaml` checks your edits.

name: Corridor today
units: {length: mi, time: min, speed: mph}

network:
  # A capacity is in passenger-car equivalents (PCE) per period, for all the lanes of one direction.
  # For more than a few links, give `file: links.csv` instead, with these names as its columns.
  links:
    - {id: freeway-west, from: Port, to: Midway, lanes: 3, capacity: 6000, length: 12, speed: 65, two_way: true}
    # This section rises 2% toward the city, so the way back falls 2%.
    - {id: freeway-east, from: Midway, to: City, lanes: 3, capacity: 6000, length: 10, speed: 65, two_way: true,
       grade: 2}
    - {id: old-road-west, from: Port, to: Oldtown, lanes: 1, capacity: 1400, length: 13, speed: 55, two_way: true}
    - {id: old-road-east, from: Oldtown, to: City, lanes: 1, capacity: 1400, length: 11, speed: 55, two_way: true,
       ban: [truck]}
    - {id: spur, from: Midway, to: Oldtown, lanes: 1, capacity: 1200, length: 4, speed: 40, two_way: true}
  # Coordinates are optional. They place the links on the report's map.
  nodes:
    - {id: Port, x: 0, y: 4}
    - {id: Midway, x: 12, y: 4}
    - {id: City, x: 22, y: 4}
    - {id: Oldtown, x: 12, y: 0}

# A link's time is its free-flow time x (1 + alpha x (PCE flow / capacity) ^ beta).
bpr: {alpha: 0.15, beta: 4}

# Any number of classes. Demand is in vehicles per period, never in PCE.
classes:
  car:
    demand:
      trips: # origin, destination, vehicles; or give `file: cars.csv`
        - [Port, City, 4600]
        - [City, Port, 3600]
        - [Port, Midway, 900]
        - [Midway, City, 700]
        - [Oldtown, City, 400]
        - [City, Oldtown, 300]
  truck:
    body: tractor-trailer # or single-unit; it slows on a climb, and holds up the cars in its lanes
    pce: 2.5 # on a level road, one truck takes the room of 2.5 cars
    speed_cap: 55 # trucks move with the traffic, but never faster than this
    demand:
      trips:
        - [Port, City, 850]
        - [City, Port, 700]
        - [Port, Oldtown, 60]

solver:
  relative_gap: 1e-8 # stop when no class could save more than this share of its cost by changing route

# Optional: what `trucklane diff` needs to put a value on a change.
appraisal:
  currency: $
  note: These values are only illustrations.
  periods_per_year: 1000 # four such hours on each of 250 days
  years: 30
  discount_rate: 0.07
  classes: # dollars per vehicle-hour, and per mile
    car: {value_of_time: 33, operating_cost: 0.56}
    truck: {value_of_time: 37, operating_cost: 1.23}

# Optional: how sure is the answer? With these ranges, `trucklane diff` says how often the lanes pay.
# uncertainty:
#   traffic: {keys: [classes.*.demand.factor], range: [0.8, 1.2], likely: 1}
#   classes.truck.pce: [1.8, 3]
#   cost: {keys: [improvements.*.cost], range: [0.9, 1.6], likely: 1, relative: true}
#   classes.car.demand.elasticity: [-0.5, 0]
