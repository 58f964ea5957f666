"""BOX's own FIX 4.2 dialect. Its layouts are in box.txt, and docs/fix-box.md says where each fact comes from."""
