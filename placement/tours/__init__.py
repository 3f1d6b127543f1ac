"""A `Problem` goes in, and a `Plan` comes out.

Read problem.py, plan.py and solve.py, in that order. Each planner has a folder.
"""
