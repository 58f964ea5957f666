"""Every setting: what it means, how it is read, and what it becomes."""
