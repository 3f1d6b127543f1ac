"""Speed and quality of the fixed-site methods."""
