"""From files in the inbox to the records in force."""
