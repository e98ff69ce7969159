"""Finite differences for a Hamilton-Jacobi equation: dphi/dt = s - H(p-, p+).

The differences (phi[j+1] - phi[j]) / dx are the cell averages of phi_x between two points. So the
one-sided derivatives at a point are the two sides of a face in a finite-volume reconstruction.
"""

from collections.abc import Callable, Sequence
from typing import cast

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, State, Value, Vector, total
from fluxlab.calculus.jacobian_bounds import stiffness
from fluxlab.discretisation.face_fluxes import face_flux
from fluxlab.discretisation.method import Method, RightHandSide
from fluxlab.discretisation.reconstructed_cell import Cell
from fluxlab.discretisation.stage import Stage
from fluxlab.engine.kernel import shift
from fluxlab.equations.rotation import rotated
from fluxlab.grids.directions import directions
from fluxlab.grids.line import Grid
from fluxlab.grids.mapped import holding_points
from fluxlab.interfaces.equation import equation_of, gradient_hooks, whole_source
from fluxlab.interfaces.flux import FluxScheme, reads_faces
from fluxlab.interfaces.model import HamiltonJacobi, Model
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme


class OneSidedDifferences(Method):
    name = "one-sided differences"
    holds_points = reconstructs_gaps = True
    takes_variables = False

    @classmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        return isinstance(model, HamiltonJacobi)

    @classmethod
    def check_scheme(cls, model: Model, scheme: Scheme) -> None:
        it_is, flux = f"{model.title()} is a Hamilton-Jacobi equation", scheme.flux.title()
        if not reads_faces(scheme.flux):
            raise InputError(
                f"{flux} is for balance laws, and {it_is}; "
                "use a scheme such as 'weno-kontos', which is one of finite differences there"
            )
        super().check_scheme(model, scheme)
        if scheme.one_step or scheme.reconstruction.characteristic:
            raise InputError(
                f"{flux if scheme.one_step else 'characteristic = true'} is for balance laws, and "
                f"{it_is}; use a Runge-Kutta scheme such as 'weno-kontos', variable by variable"
            )
        if gradient_hooks(model) or equation_of(model).has_friction:
            raise InputError(
                f"{it_is}, which takes no diffusion, dispersion or non-conservative product, nor "
                "stiff friction; use a balance law for its slopes"
            )

    @classmethod
    @np.errstate(all="ignore")
    def check_plane(cls, problem: Problem) -> None:
        """Refuse a Hamiltonian that is a different function of the gradient along x and along y."""
        names, faces = problem.model.variables, problem.grid.faces
        place = problem.place(np.linspace(faces[0], faces[-1], 9)[1:-1], problem.start)
        shape = np.broadcast_shapes(np.shape(place["x"]), np.shape(place["y"]))
        phi, *slopes = np.random.default_rng(0).uniform(-2, 2, (3, len(names), *shape))
        place |= dict(zip(names, phi, strict=True))

        def hamiltonian(line: Problem, along: Array, across: Array) -> Array:
            others = {f"{name}_across": slope for name, slope in zip(names, across, strict=True)}
            p = State(rotated(line.model, list(along)), place | others)
            values = rotated(line.model, list(line.model.flux(p)))
            return np.array(np.broadcast_arrays(phi[0], *values))

        x, y = directions(problem)
        if not np.allclose(hamiltonian(x, *slopes), hamiltonian(y, *slopes[::-1]), equal_nan=True):
            raise InputError(
                f"the hamiltonian of {problem.model.title()} is not the same along x and along y; "
                f"on a plane p[0] is the slope along self.sweep_axis, and p.{names[0]}_across is "
                "the other, so write it with both"
            )

    @classmethod
    def grid_for(cls, grid: Grid, model: Model) -> Grid:
        if not grid.is_uniform and equation_of(model).has_coefficients:
            # A model takes its own differences for its coefficients, and assumes equal cells for
            # that.
            raise InputError(f"grid.spacing: {model.title()} needs equal cells; leave the key out")
        return holding_points(grid, is_mapped=False)

    @classmethod
    def variables(cls, model: Model, u: State) -> Vector:
        return Vector(u.place[name] for name in model.variables)

    @classmethod
    def states(cls, line: Problem, cells: State) -> State:
        axis, dx = -1 - line.model.sweep_axis, line.grid.sizes[0]
        phi = dict(zip(line.model.variables, cells, strict=True))
        return cells.holding((np.gradient(each, dx, axis=axis) for each in cells), **phi)

    @classmethod
    def in_both_directions(cls, x: Stage, y: Stage, rate: Callable[[Stage], Vector]) -> Vector:
        """L on a plane, as the sum of the rates along x and along y, plus H.

        Each axis's numerical Hamiltonian contains the whole of H, evaluated with the mean slope
        across that axis. The sum subtracts H twice, so H at the mean slopes is added back once.
        """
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
        model, ahead = cast(HamiltonJacobi, self.model), self._differences()
        return ahead, list(model.viscosity(ahead.holding(self.stage.shifted(ahead, -1)), ahead))

    def stiffness(self, u: State) -> Value:
        def rate(phi: Sequence[Value]) -> Vector:
            p = self._with_values(u, phi)
            return whole_source(self.bounding_sources, p) - self.model.flux(p)

        return stiffness(rate, list(self.stage.u))

    def _with_values(self, slopes: State, phi: Sequence[Value]) -> State:
        return slopes.holding(slopes, **dict(zip(self.model.variables, phi, strict=True)))

    def _differences(self) -> State:
        """The slope from each point to the next, as a state that also has phi by name."""
        phi = self.stage.u
        if self.model.has_y_axis and f"{self.model.variables[0]}_across" not in phi.place:
            step, axis = self.stage.axis.dx_across, 1 - self.stage.axis.index
            central = ((shift(v, 1, axis) - shift(v, -1, axis)) / (2 * step) for v in phi)
            phi = _with_slopes_across(self.stage, Vector(central))
        dx = self.stage.dx
        gap = (dx + self.stage.shift(dx, 1)) / 2 if self.stage.axis.dx is None else dx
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
