"""Makes checked tables of links and nodes out of plain tables, whatever file they came from.

`links` is the centre. It uses `directions` to split two-way rows, `lookups` to join other tables and
`allowed_uses` to tell which classes may use a link; `unread_columns` and `neighbours` warn of data that is
left unused. `nodes` and `zones` read the node table, and `coordinates`, `shapes` and `line_ends` deal with
geometry.

`network_file` serves files that hold links, nodes and zones together, such as those of `from_gis`.
`from_geojson` reads both tables from GeoJSON.
"""
