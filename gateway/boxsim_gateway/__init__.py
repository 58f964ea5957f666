"""The FIX 4.2 acceptor. Internal to boxsim; its contract is the wire."""
