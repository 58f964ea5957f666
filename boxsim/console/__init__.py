"""The console: a page at the control API's root, and the WebSocket that keeps it up to date."""
