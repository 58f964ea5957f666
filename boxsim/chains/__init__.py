"""Option chains and recorded quotes, from the files that people download."""
