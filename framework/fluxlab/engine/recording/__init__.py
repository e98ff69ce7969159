"""Recording the operations of a formula as straight-line code, and simplifying that code."""
