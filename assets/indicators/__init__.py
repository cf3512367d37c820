"""MTBF, MTTR and Kg of machines and groups."""
