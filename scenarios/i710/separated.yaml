# A truck-only lane each way, and the other lanes become car-only.
# The costs, the work zone and the effect on crashes are assumed.

extends: base.yaml
name: Separated

improvements:
  - {name: Work zone, corridor: I-710, set: {speed: 55}, opens: 2029, until: 2029}
  - name: Separated
    corridor: I-710
    option: separated
    crash_factor: 0.85
    cost: {2028: 500e6, 2029: 500e6}
    upkeep: 0.8e6
    life: 40
