"""The right-hand side L(u, t), as formulas."""
