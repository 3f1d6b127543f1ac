"""The planner of ticket plans (methods best and exact), and their lower bound.

Start at annealing/search.py.
"""
