"""Conductors by name, and the ice on them."""

from typing import NamedTuple

import attrs
import numpy as np

from fluxlab import Array, Value, option
from fluxlab_plugins.models.cable.release import per_span


class Conductor(NamedTuple):
    mass: float
    diameter: float
    stiffness: float
    rated_strength: float


#: The mass in kg/m, diameter in m, stiffness EA in N and rated strength in N, from the public data
#: of the projects OverheadTransmissionLineSoftware, slenderpy and ohmly. The diameter of Aster 570
#: is unconfirmed.
CONDUCTORS = {
    "aster-570": Conductor(1.571, 31.05e-3, 36.53e6, 185.3e3),
    "cardinal": Conductor(1.8311, 30.4e-3, 38.3e6, 149.04e3),
    "condor": Conductor(1.5205, 27.7e-3, 31.8e6, 123.75e3),
    "drake": Conductor(1.628, 28.14e-3, 32.6e6, 140.1e3),
    "finch": Conductor(2.123, 32.9e-3, 44.6e6, 174.14e3),
    "hawk": Conductor(0.9762, 21.8e-3, 20.5e6, 84.89e3),
}


@attrs.frozen(kw_only=True)
class Ice:
    """The ice on a conductor. Each option is one value for all spans, or a list of one for each."""

    thickness: float | tuple[float, ...] = option(
        "In m. It adds twice itself to the diameter.", default=0.0, at_least=0
    )
    density: float | tuple[float, ...] = option("In kg/m^3.", default=900.0, above=0)
    mass: float | tuple[float, ...] | None = option(
        "In kg/m. By default that of an even sleeve.", default=None, at_least=0
    )

    def require_spans(self, spans: int) -> None:
        """Refuse any option that is a list whose length is not the number of spans."""
        for key, value in attrs.asdict(self, recurse=False).items():
            per_span(value, spans, f"ice.{key}")

    def mass_on(self, diameter: float) -> Value:
        """The mass of ice per length: as given, or that of an even sleeve around the conductor."""
        if self.mass is not None:
            return _numbers(self.mass)
        thickness = _numbers(self.thickness)
        return _numbers(self.density) * np.pi * thickness * (diameter + thickness)

    def width_on(self, diameter: float) -> Value:
        return diameter + 2 * _numbers(self.thickness)


def _numbers(value: float | tuple[float, ...]) -> float | Array:
    return np.array(value) if isinstance(value, tuple) else value
