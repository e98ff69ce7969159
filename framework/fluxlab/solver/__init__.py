"""The grid, the state, the step and the time loop."""
