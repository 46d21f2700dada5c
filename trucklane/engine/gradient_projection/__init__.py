"""The default method: origin-based gradient projection on pairs of alternative segments.

A pair of alternative segments (PAS) is two paths with the same first and last vertex and no arc in common. At
user equilibrium, no flow is on the costlier segment of any PAS. Shifting flow within PASs is the idea of
TAPAS (Bar-Gera, 2010). Tracing a PAS from each used arc that is not in the least-cost tree follows iTAPAS
(Xie and Xie, 2016).

Unlike those, this method keeps no PAS from one iteration to the next, and each PAS claims in advance the flow
that it may shift. That lets blocks of origins be searched in parallel, with the same result on any number of
threads.

method.py        one iteration, from top to bottom; start here
segments.py      finds the PASs of a block of origins, and each origin's claims
flow_shifts.py   pools the PASs, equalizes their segments' costs by Newton steps, and updates the bushes
"""
