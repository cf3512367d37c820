"""The declared steps as Dagster assets, and the resource that they share."""
