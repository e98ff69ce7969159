"""Sharing out many runs among processes or a cluster, and showing their progress."""
