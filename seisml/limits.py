"""Size limits above which a file is treated as corrupt. Real projects stay far below them."""

GRID_TRACES = 400_000_000  # the box around a survey, missing traces included
GRID_EMPTINESS = 200  # box cells per trace present, for a box of over a million cells
TRACE_SAMPLES = 1_000_000
SEGY_TEXT_HEADERS = 10_000
HISTORY_BYTES = 16_000_000
HISTORY_INCLUDES = 16
CHUNK_BYTES = 8_000_000_000  # of one Zarr chunk, which is decoded whole
TEXT_BYTES = 2_000_000_000
TEXT_LINE_CHARACTERS = 1_000_000
LAS_LINE_CHARACTERS = 200_000
TABLE_COLUMNS = 20_000
MAPPED_COLUMNS = 2000  # of a table that gtm3d maps
SURFACE_NODES = 100_000_000
HORIZONS = 1000  # in one file
YAML_BYTES = 16_000_000
YAML_DEPTH = 32
YAML_NODES = 2_000_000  # after aliases are expanded
MODEL_BYTES = 2_000_000_000
FACIES = 255
STROKE_WIDTH = 1000
BODIES = 1_000_000
