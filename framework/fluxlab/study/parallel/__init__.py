"""Sharing out many runs."""
