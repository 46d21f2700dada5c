"""Reads tables of traffic counts.

`reader` matches the columns, `bearings` reads directions of travel, and `summing` adds up the rows of a
site. `records` has what they pass around.
"""
