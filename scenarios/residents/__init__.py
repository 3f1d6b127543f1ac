"""Lists, census files or a head-count go in, and a table of homes comes out. Start at homes.py."""
