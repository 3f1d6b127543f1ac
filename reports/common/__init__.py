"""What every report uses: messages in both languages, clock times, chart styles and writing files."""
