"""Limits on what is read. Each is far above real use, and docs/files.md states them."""

FILE_BYTES = 64 * 10**9  # delimited text, JSON Lines and Parquet, which are read chunk by chunk
WHOLE_BYTES = 256 * 10**6  # workbooks, JSON and gzipped Parquet, which are held in memory
WORKBOOK_UNPACKED_BYTES = 10**9
SHEET_CELLS = 50 * 10**6
PACKING_RATIO = 200  # real exports shrink 5 to 30 times
PACKING_FREE_BYTES = 32 * 10**6  # below this any ratio passes
PARQUET_ROWS = 10**9
COLUMNS = 2_000
LINE_BYTES = 10**6
HEAD_ROWS = 100  # the header must be among these
FIRST_YEAR = 1900
LAST_YEAR = 2200
FIRST_SERVICE_YEAR = 1800
DURATION_HOURS = 10**6
LARGEST_NUMBER = 1e15
LOOKUP_ROWS = 10**6  # a lookup is held in memory
LOOKUP_CELLS = 20 * 10**6
LOOKUP_BYTES = 256 * 10**6
