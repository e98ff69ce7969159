"""The cells of a line and of a rectangle."""
