"""Where to build fixed facilities."""
