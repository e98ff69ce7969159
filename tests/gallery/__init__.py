"""Plugins as their authors would write them: correct ones from the literature, and broken ones."""

from gallery import boundaries, fluxes, limiters, models, reconstructions, steppers  # noqa: F401
from gallery.entries import BROKEN, CORRECT  # noqa: F401
