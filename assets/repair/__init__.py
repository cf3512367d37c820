"""The repair system, and reliability from scarce data."""
