"""Continuous trading in one series, within the national market."""
