"""The result of `fluxlab score` in words, in tables and as an HTML page."""
