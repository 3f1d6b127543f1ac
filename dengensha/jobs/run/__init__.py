"""`run`: plan and simulate each fleet (job.py), and return a `Result` (result.py)."""
