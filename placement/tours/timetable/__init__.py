"""The planner of timetables: a few named places, at round times, with one rule for who comes.

The score depends only on the finish time and the choice of places. So search.py tries one finish time after
another. For each, annealing/ chooses places and fits them into the vehicles' days. Start at planner.py.
"""
