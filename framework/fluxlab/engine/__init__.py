"""What runs a formula over a grid: NumPy, or machine code."""
