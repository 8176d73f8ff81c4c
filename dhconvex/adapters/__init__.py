"""What callers pass, checked and turned into our own values: one kind of thing a file."""
