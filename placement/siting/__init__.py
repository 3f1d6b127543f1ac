"""Where to build fixed chargers: distances go in, and sites come out. Each method has a folder."""
