"""`fluxlab analyze`: a scheme's stability limit, modified equation and portraits."""
