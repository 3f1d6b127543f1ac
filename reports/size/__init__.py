"""The tables and the report of a search for the smallest fleets."""
