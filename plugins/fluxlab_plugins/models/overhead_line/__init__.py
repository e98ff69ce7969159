"""An overhead power line in the wind, in SI units."""
