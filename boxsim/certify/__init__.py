"""`boxsim certify`: our own exam for a FIX client, which it starts afresh for each case."""
