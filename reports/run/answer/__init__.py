"""What the report says first: which fleet is best, and why. Start at verdict.py."""
