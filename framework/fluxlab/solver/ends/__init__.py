"""The ghost cells, and what a boundary condition sees of the grid."""
