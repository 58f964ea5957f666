"""Rule 7170: Obvious and Catastrophic Errors, and the busts and adjustments that follow."""
