"""What would help most for the money: a machine, a crew or a spare part."""
