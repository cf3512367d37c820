"""Stage 1, bytes to cells: a file of any type is opened as sheets of text."""
