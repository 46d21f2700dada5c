# Option 1 on I-35 from San Antonio to Hillsboro: one more lane each way, open to all.

extends: base.yaml
name: General-purpose lane

improvements:
  - name: I-35 widening
    path: [San Antonio, San Marcos, Austin, Temple, Waco, Hillsboro]
    both_directions: true
    option: 1
    cost: 2170e6 # 434 lane-miles at an assumed $5 million
