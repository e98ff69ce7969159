"""One folder for each command, and `jobs` for those that share out many runs."""
