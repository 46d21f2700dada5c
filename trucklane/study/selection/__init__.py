"""Project selection: chooses the improvements to build within a budget (the network design problem).

`plan_file` reads the candidates, `search` proposes plans, `solving` scores each at user equilibrium,
`finalists` picks the winner, and `selection` runs it all.
"""
