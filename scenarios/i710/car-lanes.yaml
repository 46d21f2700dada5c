# A car-only lane each way.
# The costs, the work zone and the effect on crashes are assumed.

extends: base.yaml
name: Car lanes

improvements:
  - {name: Work zone, corridor: I-710, set: {speed: 55}, opens: 2029, until: 2029}
  - name: Car lanes
    corridor: I-710
    option: car-lane
    crash_factor: 0.97
    cost: {2028: 380e6, 2029: 380e6}
    upkeep: 0.8e6
    life: 40
