"""Rules 7070 and 7080: the listing, the hours of the day, openings and halts."""
