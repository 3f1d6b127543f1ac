"""Which vehicle powers which facility, and when. Start at solve.py.

anneal.py searches over the orders of orders.py. timing.py then gives the duties that they imply their best
times, and bound.py says how few dark hours any roster could have.
"""
