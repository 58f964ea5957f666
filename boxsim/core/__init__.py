"""Engine, gateway and feed joined on one clock, with no sockets or files."""
