"""The classical one-step schemes, as fluxes through the face between cells 0 and 1."""

from fluxlab import FluxScheme, Model, State, Value, Vector, Window, register
from fluxlab_plugins.fluxes.ader import OverRiemannSolver, admissible


@register("lax")
class Lax(FluxScheme):
    """The original Lax-Friedrichs flux, with viscosity dx / dt. Short steps smear (Lax 1954)."""

    symmetric = True

    def averaged_from_cells(self, model: Model, u: Window[State], dt: Value, dx: Value) -> Vector:
        return (model.flux(u[0]) + model.flux(u[1]) - dx / dt * (u[1] - u[0])) / 2


@register("lax-wendroff")
class LaxWendroff(FluxScheme):
    """The flux of the face's state after half a step (Lax and Wendroff 1960; Richtmyer 1962)."""

    order = 2
    symmetric = True

    def averaged_from_cells(self, model: Model, u: Window[State], dt: Value, dx: Value) -> Vector:
        return model.flux(u.face - dt / (2 * dx) * (model.flux(u[1]) - model.flux(u[0])))


@register("maccormack")
class MacCormack(FluxScheme):
    """A forward difference predicts, and a backward one corrects (MacCormack 1969)."""

    order = 2

    def averaged_from_cells(self, model: Model, u: Window[State], dt: Value, dx: Value) -> Vector:
        predicted = u[0] - dt / dx * (model.flux(u[1]) - model.flux(u[0]))
        return (model.flux(u[1]) + model.flux(predicted)) / 2


@register("beam-warming")
class BeamWarming(OverRiemannSolver):
    """Each side extrapolates two cells to the face, half a step ahead (Warming and Beam 1976)."""

    order = 2
    radius = 2

    def averaged_from_cells(self, model: Model, u: Window[State], dt: Value, dx: Value) -> Vector:
        def from_side(near: State, far: State, direction: int) -> State:
            outflow = direction * dt / dx * (model.flux(near) - model.flux(far))
            state = u.face.holding(near + (near - far - outflow) / 2)
            return admissible(model, state, near)

        return self.between(model, from_side(u[0], u[-1], 1), from_side(u[1], u[2], -1))
