"""Plugins as their authors would write them: correct ones from the literature, and broken ones."""

from specimens import boundaries, fluxes, limiters, models, reconstructions, steppers  # noqa: F401
from specimens.entries import BROKEN, CORRECT  # noqa: F401
