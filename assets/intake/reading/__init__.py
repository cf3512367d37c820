"""From one file as people have it to typed records and rejected rows."""
