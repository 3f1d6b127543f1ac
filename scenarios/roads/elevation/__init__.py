"""Files of heights or a download go in, and roads with slopes come out. Start at read.py."""
