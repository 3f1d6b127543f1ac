"""A map file or a download goes in, and ways, buildings and landmarks come out. Start at read.py."""
