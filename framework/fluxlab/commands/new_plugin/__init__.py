"""`fluxlab new-plugin`: writing a small package to start a plugin from."""
