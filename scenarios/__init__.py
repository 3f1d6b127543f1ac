"""What the user brings: a scenario file and its inputs go in, and a `Town` comes out. Start at town.py."""
