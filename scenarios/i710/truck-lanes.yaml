# A truck-only lane each way. Trucks may use the other lanes too.
# The costs, the work zone and the effect on crashes are assumed.

extends: base.yaml
name: Truck lanes

improvements:
  - {name: Work zone, corridor: I-710, set: {speed: 55}, opens: 2029, until: 2029}
  - name: Truck lanes
    corridor: I-710
    option: truck-lane
    crash_factor: {fatal: 0.9, injury: 0.93, damage: 0.95}
    cost: {2028: 440e6, 2029: 440e6}
    upkeep: 0.8e6
    life: 40
