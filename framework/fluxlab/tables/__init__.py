"""Tables of numbers, read from files as people save them."""
