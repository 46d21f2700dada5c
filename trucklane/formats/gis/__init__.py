"""Reads GIS data as plain tables, of which `formats.network` makes links and nodes.

`files` gathers a data set's files, and `layers` reads them through GDAL, with `dbf` to catch the numbers
that GDAL would misread. `geojson` needs no GDAL. `well_known` parses geometries.
"""
