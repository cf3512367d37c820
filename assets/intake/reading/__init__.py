"""From one file as people have it to typed records and rejected rows.

A file is opened as sheets of text (opening), each sheet gets a header and a plan (jobs), and sheets with the same plan
are converted together (batches): cells become fields (fields), and rows that break a rule are set aside (rules).
"""

from fleet_readiness.assets.intake.reading.files import read_files
from fleet_readiness.assets.intake.reading.opening import is_table_file

__all__ = ["is_table_file", "read_files"]
