"""Logon, sequence numbers, resends and heartbeats. It knows no order."""
