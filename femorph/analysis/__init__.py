"""Linear stability, and measures of patterns."""
