"""The compiled core of the search for a timetable. Start at anneal.py."""
