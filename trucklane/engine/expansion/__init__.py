"""Network expansion: restates turns, barriers and value groups as a plain problem, and maps the result back.

model/junctions.py opens junctions up into vertices and connectors. The plain problem on that graph is called
the inner problem, and has a class for each value-of-time group.

plain_problem.py   builds the inner problem
u_turns.py         chooses the bans on U-turns that have to be built into it
mapping_back.py    turns its result into that of the original problem
turn_flows.py      turning movement volumes, from the bushes
"""
