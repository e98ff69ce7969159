"""Noticing that code has been edited since a result was made."""
