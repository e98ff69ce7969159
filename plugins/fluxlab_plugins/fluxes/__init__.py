"""Numerical fluxes, which give the flux through a face from the states on its two sides."""
