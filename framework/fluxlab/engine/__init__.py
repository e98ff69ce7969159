"""The two engines that evaluate a formula over a grid: NumPy, and compiled machine code."""
