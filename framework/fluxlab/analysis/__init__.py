"""Stability, order and wave propagation of a scheme, found by calling the scheme's own code."""
