"""Taylor series, the Cauchy-Kovalevskaya procedure, stencil weights and quadrature."""
