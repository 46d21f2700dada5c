"""Writes a first scenario for the user's own files: what `trucklane init` does.

`network` drafts the network's keys, with `blanks` for missing values and `periods` for columns by time of
day. `classes` drafts the vehicle classes, going by `names`. Whatever they guess is recorded by `checks`,
so that `writing` can mark it with a CHECK comment. `saving` puts the files on disk.
`corridor/` does all that for a table of counts.
"""
