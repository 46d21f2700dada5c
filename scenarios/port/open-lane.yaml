# The same lane with no barrier and no toll, for comparison: any truck may use it between any two nodes.

extends: base.yaml
name: Open lane

improvements:
  - name: Open truck lane
    between: [Port, Yard]
    both_directions: true
    option: truck-lane
    lane: {truck_pce: 2}
    cost: 300e6
