"""The named places of a timetable, and which district uses each. Start at announced.py."""
