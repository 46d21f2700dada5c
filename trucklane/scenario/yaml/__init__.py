"""Reads and writes YAML so that every mistake can name its file and line.

`reader` makes a tree of `located` values, with `text` to decode the file and `scalars` to type its values.
`check_marks` finds the comments that `init` leaves on its guesses. `writer` goes the other way.
"""
