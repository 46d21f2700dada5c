"""How far a reported figure could be from the model's answer, for two separate reasons.

Convergence error: the solver stops at a relative gap above zero. Solving further shrinks it.

    convergence.py         estimates it for one run, and measures it against a tighter solution

Multiple equilibria: where classes interact asymmetrically, as when a truck's PCE is higher on a grade, exact
equilibria can differ in their travel times. No gap removes that. `engine.equilibria` searches for them, and
these files turn what it finds into ranges:

    run_range.py           the range of one run's VHT and VMT
    lane_tie.py            the two ends of the tie between lanes, for a class at a hard speed cap
    saving_range.py        the changes that other equilibria make to a project's saving over the No-Build
    equilibrium_spread.py  adds those changes up, values them, and allows for what alternatives share

`estimate.Estimate` holds a figure with both, and alone decides whether one figure beats another.

The ranges cover the equilibria that were found, so the true ones may be wider. Uncertainty in the inputs is
the subject of `analysis.risk`.
"""
