"""Whole cases, drawn at random, and what must hold of them without a reference."""
