"""What follows from a model's formulas: its waves, its time derivatives, its form along y."""
