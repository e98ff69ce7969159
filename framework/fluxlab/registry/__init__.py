"""From names to components, whichever plugin they come from."""
