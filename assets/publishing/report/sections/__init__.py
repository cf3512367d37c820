"""What each section of the report holds. A module has one section, and the columns of its tables."""
