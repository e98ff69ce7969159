"""The exact solutions that several models share, or that are too long for a model's own file."""
