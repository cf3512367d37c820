"""Stage 4, rows to records: what a row means, and whether it can be used."""
