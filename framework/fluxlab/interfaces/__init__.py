"""The five interfaces, and the values that pass through them."""
