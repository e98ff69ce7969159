"""When a run starts and ends, how long each step is, and whether it is accepted."""
