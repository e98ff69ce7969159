"""The checks of each kind of component. Each returns what it found, or raises what is wrong."""
