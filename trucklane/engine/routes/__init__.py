"""Analyses of a solved assignment's routes, worked out from its bushes without listing any path.

class_routes.py   `Routes`, which other packages use for all of the following
skims.py          time, distance and toll by origin and destination
select_link.py    select-link analysis
shares.py         the assignment matrix and its transpose, as OD matrix estimation needs them
"""
