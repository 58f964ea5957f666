"""HSVF messages to and from bytes."""
