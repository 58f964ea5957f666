"""What a participant or the house asks for, sent to the rule that handles it."""
