"""One SELECT a file, named for the table it builds."""
