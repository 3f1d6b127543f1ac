"""The files that describe fixed sites."""
