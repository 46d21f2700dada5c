"""Multiple equilibria: whether a model of several classes has them, and how far apart they lie.

With one class and rising delay functions, the equilibrium's times are unique. With several, they need not be.

search.py          perturbs the solution in hand and solves again; start here
random_starts.py   solves from random flows, and tests whether two solutions really differ
capped_routes.py   finds routes that tie for a class at its speed cap, for the search to perturb
capped_lanes.py    breaks such a tie between the lane groups of one road by a fixed rule
"""
