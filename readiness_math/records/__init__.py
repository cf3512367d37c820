"""What the dates of a fleet's records say: which are slips, and when each machine came and went."""
