"""Exact solutions, which the models share or which are too long to stand in them."""
