"""`fluxlab plot`: drawing any result."""
