"""Planning a timetable again, round the stops that were announced. Start at planner.py."""
