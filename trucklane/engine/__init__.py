"""Multi-class static traffic assignment: from a Problem to a Result.

The engine opens no input, prints nothing, and knows only arcs (the lane groups of links) and who may use
them. From the outside in:

solve.py               the entry; expansion/ restates turns, barriers and value groups as a plain problem
plain_solve.py         starts/, then the iterations, then class_split/ and equilibria/
diagonalization.py     the outer iterations, which stopping.py ends
gradient_projection/   the default method for an iteration; frank_wolfe.py is the other
assignment.py          the state that both methods work on: bushes/, and their costs from delay/
shortest_paths/        least-cost trees
routes/                skims and select-link analysis of a result
jit/                   compiles the hot loops, called kernels; workers.py runs them on threads
"""

from trucklane.engine.solve import solve
