"""The data directory: what is written before anything is sent, and how it is read for a restart or a replay."""
