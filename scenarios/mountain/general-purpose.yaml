# A third lane on each climb, open to all.

extends: base.yaml
name: General-purpose lanes

improvements:
  - name: Third lane uphill
    where: {grade: {min: 2}} # only the direction that climbs
    option: mixed-lane
    cost: 28e6 # 7 lane-miles at an assumed $4 million
