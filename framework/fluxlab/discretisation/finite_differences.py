"""Conservative finite differences: du/dt = (F_left - F_right) / dx + s(u), on point values.

F comes from the cells around a face, or from a reconstruction of the two parts of a split flux.
"""

import functools

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import State, Value, Vector, Window
from fluxlab.calculus.series import Series, evaluated, term
from fluxlab.calculus.stencils import polynomial
from fluxlab.discretisation.diffusion import gradient_fluxes
from fluxlab.discretisation.face_fluxes import at_ends, limited_flux
from fluxlab.discretisation.finite_volumes import FiniteVolumes
from fluxlab.discretisation.method import RightHandSide, refuse_to_upset_rest
from fluxlab.discretisation.nonconservative import at_points, localised, mean_of, through_cell
from fluxlab.discretisation.reconstructed_cell import Cell, reconstructed
from fluxlab.discretisation.source import without_overdraft
from fluxlab.equations.cauchy_kovalevskaya import with_slopes
from fluxlab.equations.eigenvectors import waves_of
from fluxlab.interfaces.equation import equation_of, whole_source
from fluxlab.interfaces.flux import FluxScheme, Stencil, declared, reads_cells, reads_faces
from fluxlab.interfaces.model import Model, one_per_variable
from fluxlab.interfaces.scheme import Scheme


class FiniteDifferences(FiniteVolumes):
    name = "finite differences"
    holds_points = True

    @classmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        return not reads_faces(flux)

    @classmethod
    def check_scheme(cls, model: Model, scheme: Scheme) -> None:
        method, flux, equation = scheme.reconstruction, scheme.flux.title(), equation_of(model)
        if reads_cells(scheme.flux) and method.radius:
            raise InputError(
                f"{flux} reads the cells itself, so {method.title()} would do nothing; "
                "use the reconstruction 'constant'"
            )
        if method.on_primitives:
            raise InputError(f"{flux} reconstructs no state; leave out primitive = true")
        if cls.holds_points and model.gives("initial") and equation.has_integrands:
            raise InputError(
                f"{flux} works on point values, and {model.title()} starts from cell averages of "
                "its own; use a finite-volume scheme such as 'weno-z'"
            )
        refuse_to_upset_rest(model, scheme.flux)
        super().check_scheme(model, scheme)

    def right_hand_side(self) -> RightHandSide:
        stage, u = self.stage, self.stage.u
        flux = nothing = Vector(0.0 for _ in u)
        if stage.layout.one_step:
            u = self._half_way(u, self._source(u, nothing))
        product = None
        if stage.takes(is_stiff=False) and self.stage.layout.equation.has_product:
            flux, product = self._with_product(u)
        elif stage.takes(is_stiff=False):
            flux = self._flux(u)
        if self.takes_gradient_terms:
            flux = flux + gradient_fluxes(stage, of_points=True)[0]
        leaving = stage.shift(flux, 1)
        transport = (flux - (leaving if product is None else leaving + product)) / stage.dx
        if stage.layout.one_step:
            u = u + stage.numbers.dt / 2 * transport
        source = self._source(u, transport)
        return self._with_budget(transport, source, flux, leaving)

    @functools.cached_property
    def inside(self) -> State:
        """The state near each point, as Taylor series in space."""
        stage, u = self.stage, self.stage.u
        place = {name: self.through(u.place[name]) for name in stage.layout.rows}
        place |= {stage.coordinate: Series.in_space([stage.x, stage.dx]), **stage.in_time()}
        return u.holding(map(self.through, u), **place)

    def through(self, value: Value) -> Series:
        """The polynomial through the values around each point, as a series in the point index."""
        radius = max((self.stage.layout.reconstruction.order + 1) // 2, 1)
        radius = min(radius, self.stage.layout.reconstruction.radius + 1)
        cells = range(-radius, radius + 1)
        window = Window(self.stage.shift(value, k) for k in cells)
        return Series.in_space(polynomial(window, cells, of_points=True))

    def _source(self, u: State, transport: Vector) -> Vector:
        if not (self.sources or self.friction):
            return Vector(0.0 for _ in u)
        sloped = with_slopes(self.model, self.inside, self.stage.dx).place
        slopes = {f"{name}_x": term(sloped[f"{name}_x"]) for name in self.model.fields()}
        source = whole_source(self.sources, u.holding(u, **slopes))
        source = without_overdraft(self.stage, source, transport) if self.model.dries else source
        return self._with_friction(source, transport, lambda force: force(u))

    def _half_way(self, u: State, source: Vector) -> State:
        """The state at the middle of the step, advanced by the source alone, without transport."""
        stage = self.stage
        later = {n: evaluated(s, 0.0, 0.5, 2) for n, s in stage.in_time().items()}
        return u.holding(u + stage.numbers.dt / 2 * source if self.sources else u, **later)

    def _with_product(self, u: State) -> tuple[Vector, Vector]:
        """The flux, and dx times the part of the product B(u) u_x that is not in the flux."""
        stage, scheme = self.stage, self.stage.layout.flux
        if not (reads_cells(scheme) and declared(scheme, "order") <= 2):
            return self._flux(u), at_points(stage, u)
        start = mean_of(stage.shifted(u, -1), u)
        end = stage.shift(start, 1)
        cell = Cell(stage, stage.u, derivatives=False)
        return type(self)(localised(stage, start))._flux(u), through_cell(stage, cell, start, end)

    def _flux(self, u: State) -> Vector:
        """The flux through each cell's left face."""
        stage, layout = self.stage, self.stage.layout
        flux = self._from_cells(u) if reads_cells(layout.flux) else self._from_parts(u)
        if layout.reconstruction.positivity:
            flux = limited_flux(stage, flux)
        if not any(stage.axis.flux_setters):
            return flux
        left, right = Cell(stage, u, derivatives=False).faces
        return at_ends(stage, flux, stage.shifted(right, -1), left)

    def _knowing_fastest(self, u: State) -> State:
        stage = self.stage
        return u.holding(u, fastest=stage.fastest) if stage.layout.flux.uses_fastest else u

    def _from_cells(self, u: State) -> Vector:
        stage, scheme = self.stage, self.stage.layout.flux
        radius, behind = declared(scheme, "radius"), stage.shifted(u, -1)
        place = {name: (behind.place[name] + u.place[name]) / 2 for name in stage.layout.rows}
        place[stage.coordinate] = stage.x - (stage.dx - stage.axis.inset) / 2
        face = u.holding((behind + u) / 2, **place)
        cells = Stencil((stage.shifted(u, k) for k in range(-radius, radius)), face, scheme.title())
        cells = cells.map(self._knowing_fastest)
        if not stage.layout.one_step:
            flux = scheme.flux_from_cells(self.model, cells)
        else:  # Of two unequal cells the smaller bounds the step, so the flux is given its size.
            dx = stage.dx
            dx = np.minimum(stage.shift(dx, -1), dx) if stage.axis.dx is None else dx
            flux = scheme.averaged_from_cells(self.model, cells, stage.numbers.dt, dx)
        return one_per_variable(flux, len(u), scheme.title())

    def _from_parts(self, u: State) -> Vector:
        """The flux at the left face, from upwind reconstructions of the two parts of a split flux.

        The point values of f are the cell averages of the numerical flux (Shu and Osher 1989).
        """
        stage, scheme, method = self.stage, self.stage.layout.flux, self.stage.layout.reconstruction
        parts = scheme.split_flux(self.model, self._knowing_fastest(u))
        rightward, leftward = (one_per_variable(f, len(u), scheme.title()) for f in parts)
        flux = self._at_face(rightward, -1, u) + self._at_face(leftward, 0, u)
        radius = method.radius
        troubled = self.model.troubled(stage.neighbours(u, radius)) if radius else False
        if troubled is False:
            return flux
        first_order = stage.shift(rightward, -1) + leftward
        return Vector(np.where(troubled | stage.shift(troubled, -1), first_order, flux))

    def _at_face(self, f: Vector, cell: int, u: State) -> Vector:
        """`f` at each cell's left face, reconstructed in that cell (0) or the one behind (-1)."""
        stage, method = self.stage, self.stage.layout.reconstruction
        offsets, side = range(-method.radius, method.radius + 1), -cell

        def face(row: list[Value]) -> Value:
            return reconstructed(stage, Window(row, method.title()))[side][0]

        if not method.characteristic or len(u) == 1:
            return Vector(stage.shift(face([stage.shift(v, k) for k in offsets]), cell) for v in f)
        model, behind = self.model, stage.shifted(u, -1)
        waves = model.roe_waves(behind, u) if model.has_waves else waves_of(model, (behind + u) / 2)
        cells = Window(Vector(stage.shift(v, cell + k) for v in f) for k in offsets)
        strengths = zip(*(waves.split(each - cells[0]) for each in cells), strict=True)
        return cells[0] + waves.join(face(list(row)) for row in strengths)


class ClassicalDifferences(FiniteDifferences):
    """Finite differences of at most second order, such as Lax-Wendroff.

    At that order averages and point values are interchangeable, so the case may hold either.
    """

    holds_points = False

    @classmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        return reads_cells(flux) and declared(flux, "order") <= 2
