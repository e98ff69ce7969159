"""Symbolic values, which a formula gets in place of arrays so that its operations can be seen."""
