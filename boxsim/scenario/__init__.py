"""Scenarios: steps in YAML, run against an exchange with the test kit."""
