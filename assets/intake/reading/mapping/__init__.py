"""Stage 2, columns to fields: each sheet gets a header, a kind of record and a column for each field."""
