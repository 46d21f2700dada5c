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
      factor: 1
  truck:
    pce: 2
    demand:
      trips:
      - [A, C, 600]
      factor: 1
solver: {relative_gap: 1.0e-10}
improvements:
- name: Truck lane
  links: [road]
  option: 2
  cost:
    "2029": 12000000.0
  upkeep: 100000.0
  life: 40
