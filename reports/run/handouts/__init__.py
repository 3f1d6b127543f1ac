"""What goes out to residents and offices. fleet.py gathers the poster, the script and the workbook."""
