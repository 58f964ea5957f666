"""Rule 7240: Complex Orders, their strategies, their filter and their Legging Orders."""
