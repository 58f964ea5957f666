"""The market, its books and its orders. The rules that act on them are in the folders above."""
