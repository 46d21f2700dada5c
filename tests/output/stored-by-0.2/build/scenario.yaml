# The scenario as it was solved, with `extends` and --set merged in. It can be run again.
name: Stored Build
network:
  links:
  - {id: road, from: A, to: B, lanes: 3, capacity: 6000, length: 10, speed: 60, crash_rate: 1}
  - {id: ramp, from: B, to: C, lanes: 3, capacity: 7000, length: 1, speed: 60, crash_rate: 1}
  turns:
  - {from: A, at: B, to: C, penalty: 0.5}
classes:
  car:
    demand:
      trips:
      - [A, C, 5400]
      elasticity: -0.3
  truck:
    pce: 2
    demand:
      trips:
      - [A, C, 600]
periods:
  am:
    classes:
      car:
        demand: {factor: 1}
      truck:
        demand: {factor: 1}
  night:
    classes:
      car:
        demand: {factor: 0.5}
      truck:
        demand: {factor: 1.5}
solver: {relative_gap: 1.0e-10}
appraisal:
  periods_per_year: 300
  discount_rate: 0.07
  base_year: 2029
  opening_year: 2030
  years: 20
  crash_cost: 100000
  classes:
    car: {value_of_time: 30, operating_cost: 0.5}
    truck: {value_of_time: 40, operating_cost: 1.2}
  forecasts:
    "2030": {}
    "2031":
      classes:
        car:
          demand: {factor: 1.2}
      improvements:
      - name: Ramp lane
        links: [ramp]
        option: 1
        cost:
          "2030": 1000000.0
        upkeep: 10000.0
        life: 30
improvements:
- name: Truck lane
  links: [road]
  option: 2
  cost:
    "2029": 12000000.0
  upkeep: 100000.0
  life: 40
