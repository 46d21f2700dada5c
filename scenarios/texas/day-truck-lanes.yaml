# truck-lanes.yaml over the whole day, built in three years and kept up for thirty. The sums are made up.

extends: day.yaml
name: Truck lanes

improvements:
  - name: I-35 truck lanes
    path: [San Antonio, San Marcos, Austin, Temple, Waco, Hillsboro]
    both_directions: true
    option: 2
    lane: {truck_pce: 1.8}
    cost: {2029: 520e6, 2030: 1042e6, 2031: 1042e6}
    upkeep: 8.7e6 # $20,000 a lane-mile
    life: 40
