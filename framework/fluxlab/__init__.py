"""Register, compose and compare numerical schemes for wave problems.

The public API is `__all__`, which `__init__.pyi` spells out. Each name is imported on first use,
so that the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
