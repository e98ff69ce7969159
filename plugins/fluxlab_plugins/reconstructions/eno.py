from itertools import pairwise

import numpy as np

from fluxlab import (
    MAX_ORDER,
    NamedStencils,
    Reconstruction,
    Value,
    Window,
    option,
    polynomial,
    register,
    translated,
)
from fluxlab_plugins.reconstructions.weno import substencils


@register("eno")
class Eno(Reconstruction, NamedStencils):
    """The polynomial on a stencil grown cell by cell toward the smaller divided difference.

    Harten, Engquist, Osher and Chakravarthy (1987).
    """

    order: int = option("The number of cells.", default=3, at_least=1, at_most=MAX_ORDER)
    bias: float = option(
        "How much smoother another stencil must be than the central one. 2 keeps the order on fine "
        "grids, where free choices can settle on unstable stencils (Shu 1990).",
        default=1.0,
        at_least=1,
    )

    @property
    def radius(self) -> int:
        return self.order - 1

    @property
    def symmetric(self) -> bool:  # type: ignore[override]
        return self.bias == 1

    def named_stencils(self, face: float) -> dict[range, None]:
        return dict.fromkeys(substencils(self.order))

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        # The stencil grows by one cell to the left or right in each pass. A formula cannot index by
        # a value, so each pass instead drops a cell from the other end of the window, until only
        # the chosen stencil is left. `shift` counts the choices to the left.
        cells, differences = list(u), list(u)
        shift: Value = 0.0
        for size in range(2, self.order + 1):
            differences = [b - a for a, b in pairwise(differences)]
            middle = len(differences) // 2
            handicap: Value = 1.0
            if self.bias != 1 and size > 2:
                handicap = np.where(shift < (size - 1) // 2, 1 / self.bias, self.bias)
            leftward = handicap * abs(differences[middle - 1]) < abs(differences[middle])
            cells = [np.where(leftward, a, b) for a, b in pairwise(cells)]
            differences = [np.where(leftward, a, b) for a, b in pairwise(differences)]
            shift = shift + leftward
        centre = (self.order - 1) / 2
        p = polynomial(cells, range(self.order), at=centre)
        return translated(p, shift - centre - 0.5), translated(p, shift - centre + 0.5)
