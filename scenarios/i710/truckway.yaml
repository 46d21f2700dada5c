# A tolled truck lane each way behind a barrier, with five entrances.
# The toll, the costs, the work zone and the effect on crashes are assumed.
#
# Try:  trucklane diff base.yaml truck-lanes.yaml truckway.yaml --open

extends: base.yaml
name: Tolled truckway

improvements:
  - {name: Work zone, corridor: I-710, set: {speed: 55}, opens: 2029, until: 2029}
  - name: Tolled truckway
    corridor: I-710
    section: [Route 1, Route 60]
    option: truck-lane
    access: [Route 1, Route 405, Route 91, Route 105, Route 60]
    lane: {toll_per_length: 0.05}
    crash_factor: 0.95
    cost: {2028: 480e6, 2029: 480e6}
    upkeep: 2e6
    life: 40
