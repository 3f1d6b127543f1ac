"""One module or folder for each command: a `Scenario` goes in, and its result comes out.

Start at run/job.py.
"""
