"""Everything in fluxlab that inspects the code of a user's plugin."""
