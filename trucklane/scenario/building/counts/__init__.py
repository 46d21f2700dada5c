"""Attaches traffic counts to a scenario, for validation and OD matrix estimation.

`attaching` takes them from a file, or from the network by `columns`. `rows` ties each to its links,
classes and periods.
"""
