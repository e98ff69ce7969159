"""Formulas, read as arrays, as recorded values that are compiled, or as Taylor series."""
