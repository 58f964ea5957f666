"""Reading what people write, and telling them what is wrong with it."""
