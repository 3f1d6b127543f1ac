"""A scenario goes in, and the `SitingInputs` of the fixed-site methods come out. Start at read.py."""
