"""Shallow water: its equations, initial data, open ends and exact solutions."""

from fluxlab_plugins.models.shallow_water.model import SHORE, ShallowWater
from fluxlab_plugins.models.shallow_water.start import Water

__all__ = ["SHORE", "ShallowWater", "Water"]
