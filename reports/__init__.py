"""A finished job goes in, and pages, tables and map files come out. Each kind of job has a folder."""
