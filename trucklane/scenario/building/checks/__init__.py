"""Checks a problem once it is built. A check on a single step stands beside that step.

`turn_feasibility` refuses or skips trips that have no turn-feasible path. The others only warn:
`plausibility` of dead ends and absurd V/C ratios, `units` of a likely wrong unit, and `appraisal` of
benefit-cost inputs.
"""
