"""The words, units and settings that every other folder uses."""
