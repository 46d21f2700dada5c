"""Limits on the size of input. Each lies well above real use; docs/file-formats.md lists them."""

MIB = 2**20

MAX_FILE_BYTES = 1024 * MIB  # a data file, after decompression
MAX_WORKBOOK_BYTES = 512 * MIB  # a workbook after decompression; it is read cell by cell
MAX_GEOJSON_BYTES = 512 * MIB
MAX_LINK_ROWS = 2_000_000
MAX_NODE_ROWS = 2_000_000
MAX_DEMAND_ROWS = 50_000_000
MAX_TABLE_CELLS = 200_000_000  # rows x columns
MAX_SHEET_CELLS = 30_000_000  # a workbook's sheet, or the properties of a GeoJSON file
MAX_MATRIX_ZONES = 20_000
MAX_VALUE = 1e30  # any number in a data file; larger ones overflow the delay function

MAX_YAML_BYTES = 32 * MIB
MAX_YAML_DEPTH = 50
MAX_YAML_ALIAS_NODES = 1_000_000  # values that aliases add when they are expanded
MAX_EXTENDS_DEPTH = 50
MAX_SWEEP_VARIANTS = 10_000
MAX_SAMPLES = 100_000  # draws of the uncertain inputs
MAX_YEARS_APART = 200  # from base_year; further off, calendar years have been mixed with years counted from 0

# The convergence error that a comparison aims for, as a share of each saving. The error bound is many times
# the real error, so three figures hold.
USUAL_PRECISION = 0.02
