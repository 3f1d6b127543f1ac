"""Today's code against the released commit, in one run. To add a row, write a function in rows.py."""
