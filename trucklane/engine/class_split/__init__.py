"""Which of the equilibria is reported. An equilibrium fixes the PCE on a link, but not whose it is.

The rule: classes and origins that face the same choice between roads divide in the same proportion, as far as
the lanes allow. With f the vehicles on each least-cost route of links, and u the usual PCE of their class:

    minimize    sum over routes of u * f * log f  +  sum over totals of stiffness / 2 * (miss of the total)^2
    such that   each pair's trips are carried.

A total is the PCE on a link, or the least that some classes must bring to fill the lanes that only they take.
Its stiffness is so great that it is kept, unless missing it would change no time that the gap can see.
The solution is a logit rule on one price for each total, the same for every class.

Where PCE differs from link to link, totals in usual PCE are not the real ones. Then the split and the solver
take turns until the flows are both an equilibrium and split by the rule.

    rounds.py            the turns, and what to do if they do not settle
    greatest_entropy.py  one split: class_routes.py finds the ties, totals.py what to keep, prices.py solves
    grades.py            PCE that differs from link to link
    lane_choice.py       divides a link's vehicles among its lane groups

Rossi, McNeil and Hendrickson (1989), Entropy model for consistent impact-fee assessment: the entropy.
Bar-Gera, Boyce and Nie (2012), User-equilibrium route flows and the condition of proportionality: the rule.
Akamatsu (1997), Decomposition of path choice entropy in general transport networks: no need to list routes.
Hall (1935), On representatives of subsets, and Gale (1957), A theorem on flows in networks: what lanes allow.
"""

from trucklane.engine.class_split.lane_choice import fill_new_lanes
from trucklane.engine.class_split.max_entropy import split_classes

__all__ = ["fill_new_lanes", "split_classes"]
