"""Finite differences for a Hamilton-Jacobi equation: dphi/dt = s - H(p-, p+).

The differences (phi[j+1] - phi[j]) / dx are the cell averages of phi_x between two points. So the
one-sided derivatives at a point are the two sides of a face in a finite-volume reconstruction.
"""

from collections.abc import Callable, Sequence

import attrs

from fluxlab.basics.values import State, Value, Vector, total
from fluxlab.calculus.jacobian_bounds import stiffness
from fluxlab.discretisation.face_fluxes import face_flux
from fluxlab.discretisation.method import Method, RightHandSide
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import Stage
from fluxlab.engine.kernel import shift
from fluxlab.interfaces.equation import whole_source
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import HamiltonJacobi, Model


class OneSidedDifferences(Method):
    sampling = "point"
    stores_states = False

    @classmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        return isinstance(model, HamiltonJacobi)

    @classmethod
    def in_both_directions(cls, x: Stage, y: Stage, rate: Callable[[Stage], Vector]) -> Vector:
        """Each direction's flux holds H, at the mean slope across, so one H is taken back."""
        p, q = (total(cls(each)._one_sided_derivatives()) / 2 for each in (x, y))
        x, y = (attrs.evolve(s, state=_with_slopes_across(s, m)) for s, m in ((x, q), (y, p)))
        return rate(x) + rate(y) + x.layout.model.flux(cls(x)._differences().holding(p))

    def right_hand_side(self) -> RightHandSide:
        behind, ahead = self._one_sided_derivatives()
        nothing = Vector(0.0 for _ in ahead)
        hamiltonian = face_flux(self.stage, behind, ahead) if self.stage.takes(False) else nothing
        source = whole_source(self.sources, (behind + ahead) / 2)
        return RightHandSide(source - hamiltonian, nothing, nothing, nothing)

    def wave_speeds(self) -> tuple[State, list[Value]]:
        assert isinstance(self.model, HamiltonJacobi)
        ahead = self._differences()
        return ahead, list(
            self.model.viscosity(ahead.holding(self.stage.shifted(ahead, -1)), ahead)
        )

    def stiffness(self, u: State) -> Value:
        def rate(phi: Sequence[Value]) -> Vector:
            p = self._with_values(u, phi)
            return whole_source(self.bounding_sources, p) - self.model.flux(p)

        return stiffness(rate, list(self.stage.u))

    def _with_values(self, slopes: State, phi: Sequence[Value]) -> State:
        return slopes.holding(slopes, **dict(zip(self.model.variables, phi, strict=True)))

    def _differences(self) -> State:
        """The slopes between each point and the next, with what is known at the point."""
        phi = self.stage.u
        if self.model.has_y_axis and f"{self.model.variables[0]}_across" not in phi.place:
            step, axis = self.stage.layout.dx_across, 1 - self.stage.layout.axis
            central = ((shift(v, 1, axis) - shift(v, -1, axis)) / (2 * step) for v in phi)
            phi = _with_slopes_across(self.stage, Vector(central))
        dx = self.stage.dx
        gap = (dx + self.stage.shift(dx, 1)) / 2 if self.stage.layout.dx is None else dx
        slopes = phi.holding((self.stage.shift(each, 1) - each) / gap for each in phi)
        return self._with_values(slopes, list(phi))

    def _one_sided_derivatives(self) -> tuple[State, State]:
        stage, slopes = self.stage, self._differences()
        # Fields and coefficients are point values here, and need no reconstruction.
        bare = attrs.evolve(stage, layout=attrs.evolve(stage.layout, rows=()))
        at_left, at_right = Cell(bare, slopes, derivatives=False).faces
        return slopes.holding(self.stage.shifted(at_right, -1)), slopes.holding(at_left)


def _with_slopes_across(stage: Stage, slopes: Vector) -> State:
    pairs = zip(stage.layout.model.variables, slopes, strict=True)
    return stage.u.holding(stage.u, **{f"{name}_across": slope for name, slope in pairs})
