"""The scenario file: TOML goes in, and a checked `Scenario` comes out.

Every key is in sections.py, and scenario.py loads them.
"""
