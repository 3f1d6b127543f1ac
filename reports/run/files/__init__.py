"""A run as tables, `result.json` (document.py), GeoJSON and GPX."""
