"""Adds turn bans and penalties to a problem.

`rows` finds the link in and the link out that a row names. `penalties` gathers the rows into a penalty for
each turn and class, which is infinite for a ban.
"""
