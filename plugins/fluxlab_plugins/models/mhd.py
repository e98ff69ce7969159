from collections.abc import Mapping

import numpy as np

from fluxlab import Model, Problem, State, Value, option, register
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.data_line import DataLine
from fluxlab_plugins.models.exact.premises import Solution


@register("mhd")
class Mhd(Model):
    """Ideal magnetohydrodynamics, in units in which the magnetic pressure is B^2 / 2.

    Alfvén and entropy waves are solved exactly. It gives no eigenvectors, so `upwind` is `hll`.
    """

    variables = (
        *("density", "momentum_x", "momentum_y", "momentum_z", "field_y", "field_z", "energy"),
    )
    primitives = (
        *("density", "velocity_x", "velocity_y", "velocity_z", "field_y", "field_z", "pressure"),
    )
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}

    gamma: float = option("The ratio of specific heats.", default=5 / 3, above=1)
    field_x: float = option("The magnetic field along x, which is constant.", default=1.0)

    @property
    def parity(self) -> tuple[int, ...]:  # type: ignore[override]
        """A wall conducts perfectly, so a field through it also stops the flow along it."""
        along = -1 if self.field_x else 1
        return 1, -1, along, along, 1, 1, 1

    def _magnetic_pressure(self, by: Value, bz: Value) -> Value:
        return (self.field_x**2 + by**2 + bz**2) / 2

    def _pressure(self, u: State) -> Value:
        density, mx, my, mz, by, bz, energy = u
        kinetic = (mx**2 + my**2 + mz**2) / (2 * density)
        return (self.gamma - 1) * (energy - kinetic - self._magnetic_pressure(by, bz))

    def flux(self, u: State) -> tuple[Value, ...]:
        (density, mx, my, mz, by, bz, energy), bx = u, self.field_x
        vx, vy, vz = mx / density, my / density, mz / density
        total = self._pressure(u) + self._magnetic_pressure(by, bz)
        return (
            mx,
            mx * vx + total - bx**2,
            my * vx - bx * by,
            mz * vx - bx * bz,
            by * vx - bx * vy,
            bz * vx - bx * vz,
            (energy + total) * vx - bx * (bx * vx + by * vy + bz * vz),
        )

    def speeds(self, u: State) -> tuple[Value, Value]:
        density, mx, _, _, by, bz, _ = u
        gas, magnetic = self.gamma * self._pressure(u), 2 * self._magnetic_pressure(by, bz)
        root = np.sqrt((gas - magnetic) ** 2 + 4 * gas * (by**2 + bz**2))
        fast = np.sqrt((gas + magnetic + root) / (2 * density))
        return mx / density - fast, mx / density + fast

    def positive(self, u: State) -> Mapping[str, Value]:
        return {"density": u[0], "pressure": self._pressure(u)}

    def conserved(self, primitives: State) -> tuple[Value, ...]:
        density, vx, vy, vz, by, bz, pressure = primitives
        energy = pressure / (self.gamma - 1) + density * (vx**2 + vy**2 + vz**2) / 2
        energy = energy + self._magnetic_pressure(by, bz)
        return density, density * vx, density * vy, density * vz, by, bz, energy

    def derived(self, u: State) -> Mapping[str, Value]:
        velocities = {f"velocity_{axis}": u[k] / u[0] for k, axis in enumerate("xyz", 1)}
        return velocities | {"pressure": self._pressure(u)}

    def exact(self, problem: Problem) -> Solution | None:
        """The solution for one Alfvén or entropy wave, which travels without changing its shape.

        The data are such a wave if velocity_x is uniform and the flux varies as a constant speed
        times the state.
        """
        if why := premises.changed_equation(self):
            return problem.unsolved(why)
        line = DataLine(problem)
        u = premises.initial_values(problem, line.inside)
        flux = np.array(list(self.flux(State(u))))
        du, df = u - u[:, :1], flux - flux[:, :1]
        speed, noise = np.vdot(du, df) / (np.vdot(du, du) or 1.0), 1e-12 * abs(flux).max()
        compresses = np.ptp(u[1] / u[0]) > 1e-12 * np.abs(self.speeds(State(u))).max()
        if compresses or not abs(df - speed * du).max() <= noise:
            return problem.unsolved("the initial data are not one Alfvén or entropy wave")
        if why := premises.unsupported_end(problem, Exact):
            return problem.unsolved(why)
        start = problem.start
        return lambda x, t: self.initial_at(problem, line.source_of(x - speed * (t - start)))
