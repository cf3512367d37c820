"""What to renew in which year."""
