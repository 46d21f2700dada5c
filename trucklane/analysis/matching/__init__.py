"""Matches the nodes, links, OD pairs, classes and units of two scenarios, so that they can be compared."""
