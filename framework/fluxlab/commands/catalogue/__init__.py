"""`fluxlab list` and `fluxlab show`: what is registered, with its options and stencils."""
