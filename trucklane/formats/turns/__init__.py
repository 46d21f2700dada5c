"""Reads turn bans and penalties.

`table` is the way in. `cube_and_emme` makes plain tables of those programs' files, and `penalties` works
out what each row means for each class.
"""
