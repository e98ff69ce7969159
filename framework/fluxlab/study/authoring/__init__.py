"""For the authors of components: what is registered, and a package to start from."""
