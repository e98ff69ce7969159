"""Reading a formula as straight-line code."""
