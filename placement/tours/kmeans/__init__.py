"""The tour paper's weighted k-means, and its two baselines. Start at planners.py."""
