# A third lane on each climb, which trucks must use.

extends: base.yaml
name: Climbing lanes

improvements:
  - name: Truck lane uphill
    where: {grade: {min: 2}} # only the direction that climbs
    option: separated
    cost: 28e6 # 7 lane-miles at an assumed $4 million
