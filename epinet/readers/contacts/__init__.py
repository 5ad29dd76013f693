"""Lists of contacts with their times."""
