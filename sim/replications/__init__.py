"""Many simulated days, and their statistics as `Simulated`. Start at replicate.py."""
