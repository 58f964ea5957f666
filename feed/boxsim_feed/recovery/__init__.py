"""The TCP retransmission service."""
