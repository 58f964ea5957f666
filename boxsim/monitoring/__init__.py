"""What the exchange keeps and counts so that it can be watched: the FIX log, the feed's listeners and metrics."""
