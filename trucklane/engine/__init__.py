"""Problem to Result. The engine opens no input, prints nothing, and knows only arcs and who may use them."""

from trucklane.engine.solve import solve
