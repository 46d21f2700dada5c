"""Attaches traffic counts to a scenario, for validation and OD matrix estimation.

`attaching` takes them from a file, read as `options` say, or from the network by `columns`. `rows` ties each
to its links, classes and periods; `positions` finds the links of those that give only a position, and
`checks` warns of what looks wrong.
"""
