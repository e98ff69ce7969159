"""Sources that are narrower than a cell."""
