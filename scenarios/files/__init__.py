"""Bytes to rows and shapes, however the file was saved. Tables start at table.py, GIS files at gis.py."""
