"""Shallow cables: the scaled model of Kaisara, and all that is built like it."""
