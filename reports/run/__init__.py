"""A `FinishedRun` (result.py) goes in, and report.html (page.py) and its files come out."""
