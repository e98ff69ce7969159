"""Locating the jumps, kinks and peaks of a formula, by interval arithmetic."""
