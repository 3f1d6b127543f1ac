"""Rosters for facilities."""
