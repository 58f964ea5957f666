"""A market that trades by itself, for `boxsim demo`."""
