"""The free-surface model: water waves as Hamilton-Jacobi equations for elevation and potential."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    HamiltonJacobi,
    InputError,
    Problem,
    Profile,
    RunError,
    Snapshot,
    State,
    Value,
    option,
    register,
)
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.free_surface.laplace import vertical_velocity, with_slope
from fluxlab_plugins.models.free_surface.steady_wave import EXACT, steady_wave
from fluxlab_plugins.models.keys import at_most_one
from fluxlab_plugins.subclasses import redefines

if TYPE_CHECKING:
    import xarray as xr


@attrs.frozen(kw_only=True)
class Surface:
    """The `[initial]` table: a steady wave of a given height, or any elevation and potential."""

    wave_height: float | None = option(
        "A steady wave, from trough to crest, in m.", default=None, above=0
    )
    waves: int = option("How many of them the domain holds.", default=1, at_least=1)
    elevation: Profile | None = option(
        "Above still water, in place of a steady wave.", default=None, unit="m"
    )
    potential: Profile | None = option("At the surface. By default 0.", default=None, unit="m2/s")

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "wave_height", "elevation", required=True)
        at_most_one(self, "wave_height", "potential")


@register("free-surface")
class FreeSurface(HamiltonJacobi):
    """Fully nonlinear potential flow on a periodic domain, in a frame that moves at U.

    With q = eta_x, p = Phi_x and w the vertical velocity at the surface:
    eta_t + q (p - w q - U) = w, and Phi_t + p (p/2 - U) - w^2 q^2 / 2 = w^2 / 2 - g eta.
    """

    variables = ("elevation", "potential")
    Initial = Surface
    defaults = {
        "grid": {"domain": [0.0, 1.0], "cells": 32},
        "boundary": "periodic",
        "scheme": "weno-kontos:stepper=rk4",
    }
    units = {"x": "m", "time": "s", "elevation": "m", "potential": "m2/s", "wave_speed": "m/s"}
    units |= {"mass": "m2", "energy": "m4/s2"}

    depth: float = option("Of still water, in m.", default=1.0, above=0)
    frame_speed: float = option("U, in m/s.", default=0.0)
    gravity: float = option("In m/s^2.", default=9.81, above=0)
    steepest: float = option("The slope at which a run stops as breaking.", default=1.5, above=0)

    def hamiltonian(self, slopes: State) -> tuple[Value, Value]:
        (q, p), w, frame = slopes, slopes.w, self.frame_speed
        return q * (p - w * q - frame), p * (p / 2 - frame) - (w * q) ** 2 / 2

    def source(self, u: State) -> tuple[Value, Value]:
        return u.w, u.w**2 / 2 - self.gravity * u.elevation

    def _convection(self, slopes: State) -> tuple[Value, Value]:
        """The derivative of each equation's Hamiltonian by its own slope, with w held fixed."""
        q, p = slopes
        return p - 2 * slopes.w * q - self.frame_speed, p - self.frame_speed

    def speeds(self, u: State) -> tuple[Value, Value]:
        return np.minimum(*self._convection(u)), np.maximum(*self._convection(u))

    def viscosity(self, left: State, right: State) -> Sequence[Value]:
        pairs = zip(self._convection(left), self._convection(right), strict=True)
        return [np.maximum(abs(a), abs(b)) for a, b in pairs]

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        return fastest + u.longest_wave_speed

    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        length = _length(now.problem)
        try:
            w = vertical_velocity(now.u[0, 0], now.u[1, 0], length, self.depth, self.steepest)
        except RunError as error:
            x = now.place["x"][np.argmax(abs(np.diff(now.u[0, 0])))]
            raise RunError(
                f"{error}, near x = {x:.4g} at t = {now.t:.4g}: the wave is breaking, "
                "or the scheme has not the points or the stability to hold it"
            ) from None
        k = 2 * np.pi / length
        return {
            "w": w[None],
            "longest_wave_speed": np.sqrt(self.gravity * np.tanh(k * self.depth) / k),
        }

    def _steady(self, problem: Problem) -> Any:
        start = problem.initial
        wavelength = _length(problem) / start.waves
        return steady_wave(start.wave_height, self.depth, wavelength, self.gravity)

    def initial_at(self, problem: Problem, x: Array) -> Sequence[Value]:
        if not problem.left.periodic:
            raise InputError(f"boundary: {self.title()} is periodic; leave the table out")
        start = problem.initial
        if start.wave_height is not None:
            return self._steady(problem).at(x, 0.0)
        return start.elevation(x), start.potential(x) if start.potential else 0.0

    def exact(self, problem: Problem) -> Solution | None:
        if problem.initial.wave_height is None:
            return problem.unsolved("the start is not a steady wave")
        hooks = "hamiltonian", "flux", "source", "coefficients", "initial", "initial_at"
        if redefines(self, *hooks):
            return problem.unsolved(f"{self.title()} changes the problem that the wave solves")
        wave, start = self._steady(problem), problem.start
        if wave.misfit > EXACT:
            return problem.unsolved(f"the wave is steady only to {wave.misfit:.0e} of its height")
        return lambda x, t: wave.at(x - (wave.speed - self.frame_speed) * (t - start), t - start)

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        (eta, phi), length = now.u[:, 0], _length(now.problem)
        k = 2 * np.pi / length * np.arange(len(eta) // 2 + 1)
        q, p = (with_slope(np.fft.rfft(f, norm="forward"), k, len(f))[1] for f in (eta, phi))
        outflow = now.place["w"][0] * (1 + q * q) - q * p
        energy = length * np.mean((phi - phi.mean()) * outflow + self.gravity * eta**2) / 2
        return {**super().outputs(now), "mass": ((), length * eta.mean()), "energy": ((), energy)}

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        mass, energy = result.mass.values, result.energy.values
        height = problem.initial.wave_height or float(np.ptp(result.elevation.values))
        with np.errstate(all="ignore"):
            figures = {
                "mass_drift": abs(mass - mass[0]).max() / (height * _length(problem)),
                "energy_drift": abs(energy - energy[0]).max() / energy[0],
            }
        is_steady = bool(problem.initial.wave_height)
        return figures | ({"wave_speed": self._steady(problem).speed} if is_steady else {})


def _length(problem: Problem) -> float:
    return problem.grid.domain[1] - problem.grid.domain[0]
