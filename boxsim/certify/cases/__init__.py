"""The cases. Each is a function that is named for what a sound client does, and its docstring says so in full."""
