"""`fluxlab sweep`: running a case for every combination of some keys' values."""
