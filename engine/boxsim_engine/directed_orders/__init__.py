"""Rule 8040(d): Directed Orders and the Guaranteed Directed Order."""
