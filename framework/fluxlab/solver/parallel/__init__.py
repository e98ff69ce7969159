"""A plane that is split into strips among the ranks of MPI."""
