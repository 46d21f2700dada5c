# separated.yaml over the whole day, built in three years and kept up for thirty. The sums are made up.

extends: day.yaml
name: Separated

improvements:
  - name: Fewer crashes once trucks are apart
    path: [San Antonio, San Marcos, Austin, Temple, Waco, Hillsboro]
    both_directions: true
    set: {crash_rate: 0.51} # 15% less
    cost: 0
  - name: I-35 separation
    path: [San Antonio, San Marcos, Austin, Temple, Waco, Hillsboro]
    both_directions: true
    option: 3
    lane: {truck_pce: 1.8}
    cost: {2029: 608e6, 2030: 1215e6, 2031: 1215e6}
    upkeep: 8.7e6 # $20,000 a lane-mile
    life: 40
