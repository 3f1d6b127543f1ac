"""`site`: place fixed chargers (job.py), and return a `SiteResult` (result.py)."""
