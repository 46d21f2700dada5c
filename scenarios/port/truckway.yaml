# A tolled truckway behind a barrier. Trucks can enter and leave it at three places only.

extends: base.yaml
name: Truckway

improvements:
  - name: Port truckway
    between: [Port, Yard] # the quickest way, which is the freeway
    both_directions: true
    option: truck-lane
    access: [Port, J2, Yard] # trucks from J1 to J3 cannot use it
    lane:
      truck_pce: 2 # trucks hinder each other less than they hinder cars
      entry_toll: 1 # dollars, each time that a truck enters
      toll_per_length: 0.15 # dollars per mile
    cost: 300e6
