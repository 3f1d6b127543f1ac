"""What the user takes away: HTML, tables and map files."""
