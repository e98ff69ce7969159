"""The errors and the cost of finished runs."""
