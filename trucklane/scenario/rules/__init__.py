"""Checks a merged document for what its schema cannot state, without reading any data file.

`document` has the rules on required and conflicting keys, with `turns` for turns and lane access. `slices`
applies them to every period and forecast year. `references` finds unknown links, nodes, zones and files in
a document that is too faulty to build.
"""
