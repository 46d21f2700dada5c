"""Least-cost trees, by a customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

graph.py         the network as vertices and arcs, with its hierarchy
contraction.py   the order of contraction and the shortcuts, which do not depend on costs
trees.py         customizes the hierarchy to a class's costs, and searches from a block of origins at once
"""
