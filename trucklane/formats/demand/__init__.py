"""Reads OD matrices from tables.

`long` tells the layout and reads a row per OD pair, and `square` reads a row per origin. These, and the
readers of other matrix formats, end in `pairs`, which makes the `DemandTable`.
"""
