"""Detects a user's overrides, since what is known of a built-in need not hold for its subclass."""

from fluxlab import Component


def redefines(component: Component, *methods: str) -> bool:
    """Whether a user's subclass has its own version of any of these methods."""
    ours = ("fluxlab.", "fluxlab_plugins.")
    users = (cls for cls in type(component).__mro__ if not cls.__module__.startswith(ours))
    return any(method in vars(cls) for cls in users for method in methods)
