"""Time steppers, which advance the state by one step, given the right-hand side L(u, t)."""
