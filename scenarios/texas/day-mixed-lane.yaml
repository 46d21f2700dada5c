# mixed-lane.yaml over the whole day, built in three years and kept up for thirty. The sums are made up.

extends: day.yaml
name: General-purpose lane

improvements:
  - name: I-35 widening
    path: [San Antonio, San Marcos, Austin, Temple, Waco, Hillsboro]
    both_directions: true
    option: 1
    cost: {2029: 434e6, 2030: 868e6, 2031: 868e6}
    upkeep: 8.7e6 # $20,000 a lane-mile
    life: 40
