"""How many machines of a unit are ready, and what would raise that."""
