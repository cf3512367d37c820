"""From one file as people have it to typed records and rejected rows.

Data passes through four stages, a folder each, and a stage imports only those before it:

    formats   bytes to cells
    mapping   columns to fields
    values    text to types
    rules     rows to records, rejections and remarks

files.py takes each file through the first two. batches.py takes its rows through the others, a chunk at a time.
"""

from fleet_readiness.assets.intake.reading.files import read_files
from fleet_readiness.assets.intake.reading.formats.opening import is_table_file
from fleet_readiness.assets.intake.reading.preview import Preview, preview_file

__all__ = ["Preview", "is_table_file", "preview_file", "read_files"]
