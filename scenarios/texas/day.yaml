# The Texas example over a whole day, and over the life of a project. README.md says where each figure comes from.
#
# Try:  trucklane diff day.yaml day-mixed-lane.yaml day-truck-lanes.yaml day-separated.yaml --open

extends: base.yaml
name: Texas today

network:
  link_types: # crashes per million vehicle-miles, made up
    interstate: {crash_rate: 0.6}
    divided: {crash_rate: 0.9}
    two-lane: {crash_rate: 1.2}

# base.yaml describes one busy hour, and each period multiplies its capacities and its trips.
periods:
  am:
    network: {capacity_factor: 2.4}
    classes: {car: {demand: {factor: 2.4}}, truck: {demand: {factor: 1.75}}}
  midday:
    network: {capacity_factor: 5.65}
    classes: {car: {demand: {factor: 3.9}}, truck: {demand: {factor: 7.07}}}
  pm:
    network: {capacity_factor: 3.4}
    classes: {car: {demand: {factor: 3.4}}, truck: {demand: {factor: 2.39}}}
  night:
    network: {capacity_factor: 6.67}
    classes: {car: {demand: {factor: 2.3}}, truck: {demand: {factor: 6.8}}}

appraisal:
  note: >-
    The values of time, the operating costs and the cost of each kind of crash are illustrative, quoted at second
    hand from USDOT's benefit-cost guidance. The other costs, the crash rates and the growth are made up.
  periods_per_year: 300 # days
  base_year: 2028
  opening_year: 2032
  years: 30
  forecasts:
    2032: {}
    2055: {classes: {car: {demand: {factor: 1.1}}, truck: {demand: {factor: 1.3}}}}
  crash_cost: 184600
  classes: # dollars per mile, made up
    car: {external_cost: 0.02}
    truck: {external_cost: 0.06, pavement_cost: 0.08}

uncertainty: null # the base's ranges would have every period and year solved again for each draw
