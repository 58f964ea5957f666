"""Application messages become the engine's commands, and its events become messages."""
