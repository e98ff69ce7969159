"""Shallow water: its equations, initial data, open ends and exact solutions."""

from fluxlab_plugins.models.shallow_water.equations import SHORE
from fluxlab_plugins.models.shallow_water.model import ShallowWater
from fluxlab_plugins.models.shallow_water.start import Water

__all__ = ["SHORE", "ShallowWater", "Water"]
