"""The three planners that Takagi and Morino compare."""
