"""The `best` planner: annealing over routes, with an exact assignment of residents at every step."""
