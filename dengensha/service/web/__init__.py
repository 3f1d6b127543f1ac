"""The HTTP API (api.py) and the page (page.py, templates/ and static/)."""
