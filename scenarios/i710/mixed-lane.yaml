# A lane each way, open to all.
# The costs, the work zone and the effect on crashes are assumed.

extends: base.yaml
name: General-purpose lane

improvements:
  - {name: Work zone, corridor: I-710, set: {speed: 55}, opens: 2029, until: 2029}
  - name: General-purpose lane
    corridor: I-710
    option: mixed-lane
    crash_factor: 0.97
    cost: {2028: 400e6, 2029: 400e6}
    upkeep: 0.8e6
    life: 40
