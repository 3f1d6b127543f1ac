"""What every package uses: errors, translatable text, notes, progress, limits, arrays and the cache."""
