"""Sizes past which input is refused at once. A century at five minutes is well inside them."""

FILE_BYTES = 2 * 2**30
UNPACKED_BYTES = 4 * 2**30
ROWS = 50_000_000
# NetCDF writes 9.96921e36 for a missing value, and climate models 1e20.
FILL_VALUE = 1e15
UNITS = 20_000
STORES = 2_000
GRID_POINTS = 5_000_000
FLEETS = 2_500
CAPACITIES = 200
REPLICATES = 200_000
SCENARIOS = 10_000
YAML_BYTES = 2**20
YAML_DEPTH = 20
YAML_ALIASES = 100
YAML_NODES = 100_000
OUTLOOK_YEARS = 100
NEIGHBOURS = 100
SENSITIVITIES = 1_000
