"""Taylor series, stencil weights, quadrature and interval bounds."""
