"""`fluxlab check`: each check returns what it found, or raises what is wrong."""
