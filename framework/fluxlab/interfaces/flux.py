"""From the two sides of a face to the flux through it."""

from typing import Any, ClassVar

import attrs

from fluxlab.interfaces.component import Component
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import State, Value


@attrs.frozen(slots=False, kw_only=True)
class FluxScheme(Component):
    """Give `flux`, or for a one-step scheme `averaged`. Both are formulas."""

    kind: ClassVar[str] = "flux"
    #: Whether it reads `left.fastest`, the highest speed on the whole grid, for each variable.
    uses_fastest: ClassVar[bool] = False
    #: Whether it treats waves to the left as it does waves to the right.
    symmetric: ClassVar[bool] = False

    def flux(self, model: Model, left: State, right: State) -> Any:
        """The flux between two states, one value per variable."""
        raise NotImplementedError

    def averaged(
        self, model: Model, left: State, right: State, dt: Value, dx: Value, order: int
    ) -> Any:
        """The flux averaged over the step. The states hold `Series` of degree `order - 1`."""
        raise NotImplementedError

    def adapt(self, model: Model) -> "FluxScheme":
        """The flux to use on this model. Raise `InputError` if it cannot work, with what would."""
        return self
