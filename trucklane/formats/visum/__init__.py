"""Reads Visum's `network`, with its centroid `connectors`, and its `matrices`.

`formats.table.visum_tables` parses the network file's tables.
"""
