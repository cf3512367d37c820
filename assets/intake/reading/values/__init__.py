"""Stage 3, text to types: dates, numbers, durations and periods, however they are written."""
