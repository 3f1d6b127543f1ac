"""Japan's census, by grid square or small area, turned into homes."""
