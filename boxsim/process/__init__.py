"""What makes a running process of it: listeners, logs, signals, start and stop."""
