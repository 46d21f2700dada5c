"""Project selection: chooses the improvements to build within a budget (the network design problem).

`plan_file` reads the candidates, `search` proposes plans, `solving` finds their equilibria, `scoring`
values them, `finalists` picks the winner, and `selection` runs it all.
"""
