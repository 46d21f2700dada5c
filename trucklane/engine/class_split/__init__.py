"""The most likely split: makes class and origin flows unique by maximum entropy (proportionality).

A user equilibrium fixes the PCE flow on each link, but not which classes and origins make it up. This package
chooses the equilibrium in which classes and origins that face the same alternative segments divide between
them in the same proportion, as far as the lane groups allow. With f the vehicles on each least-cost route,
and u the usual PCE of their class:

    minimize    sum over routes of u * f * log f  +  sum over totals of deviation^2 / (2 * softness)
    subject to  each OD pair's trips are carried.

A total is a link's equilibrium PCE flow, or the least PCE that some classes must bring to fill the lane
groups that only they take. Its softness is so small that it holds, unless the deviation changes no cost that
the relative gap can resolve. The solution is a logit model on one price (Lagrange multiplier) for each total,
the same for every class. Routes are never listed.

Start at max_entropy.py, which alternates the split with re-equilibration. One split passes through the other
files in this order:

    class_routes.py      for each class, runs the next three
      class_network.py   contracts zero-cost cycles into single vertices
      tied_routes.py     each origin's bush of least-cost routes; later, loads it
      choices.py         reduces the bushes to their distinct sets of alternative segments
    conserved_totals.py  the constraints: the totals that keep the flows an equilibrium
    equations.py         joins all classes' choices and the totals into one system
    dual.py              finds the prices by Newton's method, and so each segment's share
    lane_choice.py       divides each link's vehicles among its lane groups

varying_pce.py serves networks whose PCE differs from link to link, as on grades.

As elsewhere in the engine, an arc is one lane group of a link, a block is a batch of one class's origins, and
a slot is an origin's position in its block.

    Rossi, McNeil and Hendrickson (1989), Entropy model for consistent impact-fee assessment.
    Bar-Gera, Boyce and Nie (2012), User-equilibrium route flows and the condition of proportionality.
    Akamatsu (1997), Decomposition of path choice entropy in general transport networks.
    Hall (1935), On representatives of subsets; Gale (1957), A theorem on flows in networks.
"""

from trucklane.engine.class_split.lane_choice import fill_new_lanes
from trucklane.engine.class_split.max_entropy import split_classes

__all__ = ["fill_new_lanes", "split_classes"]
