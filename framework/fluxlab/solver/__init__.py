"""The grid, the spatial operators and the time loop."""
