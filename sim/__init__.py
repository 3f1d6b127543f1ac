"""A `Plan` goes in, and what happens to each resident comes out. Start at model/day.py."""
