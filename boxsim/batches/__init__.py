"""The Trading Host on the event loop, one batch at a time."""
