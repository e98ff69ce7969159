"""The boundary conditions, which fill the ghost cells beyond the ends of the grid."""
