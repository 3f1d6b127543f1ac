"""The SimPy model: `DayInputs` go in, and the records of one `Day` come out. Start at day.py."""
