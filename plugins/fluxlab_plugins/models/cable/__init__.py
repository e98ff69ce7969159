"""Shallow cables: the scaled model of Kaisara (2008), and what the overhead line shares with it."""
