"""From scenarios to solved runs.

`solving` finds one equilibrium, or one for each period of a day. `comparing` solves a No-Build and its
alternatives in every period and forecast year (`years`), to ever smaller gaps (`tightening`), until the
convergence error cannot change the verdict. `induced` and `demand_loop` add elastic demand.
"""
