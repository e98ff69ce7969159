"""A score in words, in tables and as a page."""
