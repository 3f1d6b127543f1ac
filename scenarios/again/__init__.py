"""What `replan` reads besides a scenario: the result before, the time now, and the run sheets' counts."""
