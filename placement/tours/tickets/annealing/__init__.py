"""Annealing over routes, with an exact assignment of residents at every step. Start at search.py."""
