"""Reads networks in the General Modeling Network Specification (GMNS) and its dialects.

`network` is the way in. `links` interprets link.csv, `zones` finds the centroids, and `folder` reads the
other tables beside them.
"""
