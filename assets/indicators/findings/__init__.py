"""What is suspect in records that could all be read. No figure is changed for it."""
