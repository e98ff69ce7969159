"""Reconstructions, which find the values at a cell's faces from the cell averages."""
