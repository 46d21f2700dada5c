"""Reads a road's daily counts as states publish them, for `init --corridor`.

`columns` tells the columns by their names and reads the cells. `layouts` finds the places and the row that
describes each section. `reader` checks those rows and makes a `CountedRoad` of them, with the `doubts`
that `init` marks.
"""
