"""From scenarios to solved runs.

A slice is one equilibrium: one side of a comparison, in one forecast year, stage and period. `slices` lists
the distinct ones and assembles their runs, `solver` solves them, and `store` keeps them under the keys of
`reuse`. `solving` is the way in for one scenario, and `comparing` for a No-Build and its alternatives, which
it solves to ever smaller gaps (`tightening`). `induced` and `demand_loop` add elastic demand.
"""
