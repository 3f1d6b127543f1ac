"""The table and the report of a sweep."""
