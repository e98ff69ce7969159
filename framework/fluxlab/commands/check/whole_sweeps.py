"""Checks on advection for finite difference fluxes and for reconstructions of whole rows.

Neither can be judged at a single face or cell, so L is evaluated on a whole periodic grid.
"""

from collections.abc import Sequence

import numpy as np

from fluxlab.analysis.response import Response
from fluxlab.analysis.von_neumann import ANGLES, Stability
from fluxlab.commands.check.requirements import Checks, require, require_order
from fluxlab.discretisation.choice import completed
from fluxlab.interfaces.scheme import Scheme

#: The Courant number is not a round one, at which an error term might vanish by chance.
COURANT = 0.37
ROUND_OFF = 1e-12


def on_advection(scheme: Scheme, speeds: Sequence[float] = (1.0, -1.0)) -> Checks:
    declared = completed(scheme).reconstruction.order

    def error(speed: float, cells: int) -> float:
        """The largest error of dt L on one period of a sine, divided by the cell size."""
        angle = 2 * np.pi / cells
        wave, z = np.exp(1j * angle * np.arange(cells)), -1j * speed * COURANT * angle
        found = Response.to_transport(scheme, speed).change(wave.real[None, None], COURANT)
        return abs(found - ((np.expm1(z) if scheme.one_step else z) * wave).real).max() * cells

    def order() -> str:
        cells = max(16, 256 // declared**2)
        coarse, fine = (np.array([error(a, n) for a in speeds]) for n in (cells, 2 * cells))
        if coarse.max() < ROUND_OFF:
            return f"exact to round-off on {cells} cells"
        return require_order(np.log2(coarse / fine).min(), declared)

    def stability() -> None:
        require(Stability(scheme).limit != 0, "it is unstable at every CFL number")

    def damping() -> None:
        for speed in speeds:
            response = Response.to_transport(scheme, speed)
            wrong = f"it amplifies waves that move {'right' if speed > 0 else 'left'}"
            if response.is_linear():
                rates = response.symbol(np.ones(1), ANGLES).real
                require(rates < 1e-9, f"{wrong}; is a sign wrong, or a speed missing its abs?")

    second = {"stability": stability} if scheme.one_step else {"damping": damping}
    return {"order": order, **second}
