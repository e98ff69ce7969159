"""From a plan to the program of one step, and the time loop that runs it."""
