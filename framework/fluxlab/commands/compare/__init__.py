"""`fluxlab compare`: the errors and the cost of several schemes on a series of grids."""
