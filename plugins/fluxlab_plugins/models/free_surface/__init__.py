"""Fully nonlinear water waves, seen from a moving frame."""
