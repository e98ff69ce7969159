"""Diffusion and dispersion: the fluxes that depend on the derivatives of the state."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from fluxlab.basics.values import State, Value, Vector, is_zero, total
from fluxlab.calculus.jacobian_bounds import spectral_radius
from fluxlab.calculus.series import jacobian, term
from fluxlab.discretisation.diffusion_stencils import upwinding
from fluxlab.discretisation.face_fluxes import at_ends
from fluxlab.discretisation.face_polynomial import Face
from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.model import Model, one_per_variable


def gradient_fluxes(stage: Stage, *, of_points: bool = False) -> tuple[Vector, Vector]:
    """The diffusive and dispersive flux through each cell's left face, and through its right."""
    stencils = stage.axis.stencils
    terms = ((_diffusion, stencils.diffusion), (_dispersion, stencils.dispersion))
    faces = {each: Face(stage, radius, of_points) for each, radius in terms if radius}
    flux = total(each(face) for each, face in faces.items())
    # A boundary's `flux` hook is applied to the advective flux too. Subtracting its result for a
    # zero flux keeps a flux that the boundary prescribes from being counted twice.
    u = next(iter(faces.values())).jet[0].map(term)
    flux = at_ends(stage, flux, u, u) - at_ends(stage, Vector(0.0 for _ in u), u, u)
    return flux, stage.shift(flux, 1)


def _diffusion(face: Face) -> Vector:
    u, u_x, _ = face.jet
    return Vector(map(face.flux, _by_diffusion(face.stage.layout.model, u, u_x)))


def _dispersion(face: Face) -> Vector:
    stage, model, (u, u_x, u_xx) = face.stage, face.stage.layout.model, face.jet
    flux = Vector(map(face.flux, _by_dispersion(model, u, u_x, u_xx)))
    if not stage.axis.stencils.is_upwind:
        return flux
    size = dispersivity(model, u.map(term), Vector(map(term, u_x))) / term(face.dx) ** 2
    pairs = zip(flux, stage.u, strict=True)
    return Vector(f if is_zero(f) else f + size * upwinding(face.window(v)) for f, v in pairs)


def _by_diffusion(model: Model, u: State, u_x: Sequence[Value] | Vector) -> Vector:
    flux = model.flux_by_diffusion(u, Vector(u_x))
    return one_per_variable(flux, len(u), f"the flux_by_diffusion of {model.title()}")


def _by_dispersion(model: Model, u: State, u_x: Vector, u_xx: Sequence[Value] | Vector) -> Vector:
    flux = model.flux_by_dispersion(u, u_x, Vector(u_xx))
    return one_per_variable(flux, len(u), f"the flux_by_dispersion of {model.title()}")


def diffusivity(model: Model, u: State, u_x: Vector) -> Value:
    """A bound on the eigenvalues of the matrix that multiplies u_xx."""
    flux = functools.partial(_by_diffusion, model, u)
    return spectral_radius(flux, list(u_x)) if equation_of(model).has_diffusion else 0.0


def diffusion_matrix(model: Model, u: State, u_x: Vector) -> list[list[Value]]:
    """The columns of the matrix that multiplies u_xx."""
    return jacobian(lambda slopes: -_by_diffusion(model, u, slopes), u_x)


def dispersivity(model: Model, u: State, u_x: Vector) -> Value:
    """A bound on the eigenvalues of the matrix that multiplies u_xxx."""
    flux = functools.partial(_by_dispersion, model, u, u_x)
    return spectral_radius(flux, [0.0] * len(u)) if equation_of(model).has_dispersion else 0.0


def with_gradient_terms(stage: Stage, rate: Value) -> Value:
    """The waves' Courant number per unit of time, `rate`, with diffusion and dispersion added.

    Each term uses up a fraction of the stable step, and these fractions add.
    """
    layout, u, dx = stage.layout, stage.u, stage.dx
    stencils = layout.axis.stencils
    if not (stencils.radius and stencils.courant):
        return rate
    is_inside = stage.inputs.position < layout.axis.cells
    u_x = Vector(np.where(is_inside, stage.shift(v, 1) - v, 0.0) / dx for v in u)

    def number(coefficient: Callable[[Model, State, Vector], Value], power: int) -> Value:
        return coefficient(layout.model, u, u_x) / dx**power

    diffusive, dispersive = stencils.limits
    if diffusive < np.inf:
        rate = rate + stencils.courant / diffusive * number(diffusivity, 2)
    if dispersive < np.inf:
        return rate + stencils.courant / dispersive * number(dispersivity, 3)
    # Implicit dispersion sets no limit of stability, but it still makes waves. The step is kept
    # short enough for the group velocity of the longest wave on the grid.
    return np.maximum(rate, 3 * (2 * np.pi / layout.axis.cells) ** 2 * number(dispersivity, 3))
