"""The engine's events become numbered messages, and go out."""
