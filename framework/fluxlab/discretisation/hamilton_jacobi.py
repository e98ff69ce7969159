"""The finite-difference operator of a Hamilton-Jacobi equation: dphi/dt = s - H(p-, p+).

The differences (phi[j+1] - phi[j]) / dx are the cell averages of phi_x between two points. So the
one-sided derivatives at a point are the two sides of a face in a finite-volume reconstruction.
"""

import attrs

from fluxlab.discretisation.cell import Cell
from fluxlab.discretisation.finite_volumes import face_flux
from fluxlab.discretisation.layout import Reading, shifted
from fluxlab.engine.kernel import shift
from fluxlab.interfaces.values import State, Value, Vector


def differences(reading: Reading) -> State:
    """The slopes between each point and the next, with what is known at the point."""
    phi = reading.cell
    slopes = ((shift(each, 1) - each) / reading.dx for each in phi)
    return phi.holding(slopes, **dict(zip(reading.layout.model.variables, phi, strict=True)))


def rate(reading: Reading) -> tuple[Vector, list[Value]]:
    model, slopes = reading.layout.model, differences(reading)
    # Fields and coefficients are point values here, and need no reconstruction.
    bare = attrs.evolve(reading, layout=attrs.evolve(reading.layout, rows=()))
    cell = Cell(bare, slopes, derivatives=False)
    behind, ahead = slopes.holding(shifted(cell.faces[1], -1)), slopes.holding(cell.faces[0])
    change = -face_flux(reading, behind, ahead)
    if model.has_source:
        change += model.source((behind + ahead) / 2)
    return change, [0.0] * (3 * len(change) * model.gives("tally"))
