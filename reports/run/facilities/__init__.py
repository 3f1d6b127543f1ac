"""What a run says of facilities. records.py has the facts, and section.py words them."""
