"""Speed and quality of the tour planners."""
