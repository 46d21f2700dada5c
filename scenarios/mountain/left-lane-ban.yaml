# No new lane: signs keep trucks out of the left lane on each climb.

extends: base.yaml
name: Left-lane ban

improvements:
  - name: No trucks in the left lane
    where: {grade: {min: 2}}
    lane_groups: [{name: left, lanes: 1, allow: [car]}, {name: right}]
    cost: 1e6
