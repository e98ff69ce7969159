import functools
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    Function,
    Problem,
    Profile,
    State,
    Value,
    Vector,
    Waves,
    Window,
    option,
    register,
)
from fluxlab_plugins.models.exact.layers import layered_solution
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.keys import require_positive_fields
from fluxlab_plugins.models.linear_system import LinearSystem

#: A sudden change of the medium by more than this share of its value counts as an interface.
ABRUPT = 0.1


@attrs.frozen
class _Reciprocal(Function):
    function: Function

    def __call__(self, *arguments: Value) -> Value:
        return np.divide(1.0, self.function(*arguments))

    def uses(self, argument: str) -> bool:
        return self.function.uses(argument)

    def written(self) -> Any:
        return self.function.written()


@register("acoustics")
class Acoustics(LinearSystem):
    """p_t + K u_x = 0 and density u_t + p_x = 0, in a medium that may vary or be layered.

    Uniform and layered media are solved exactly.
    """

    variables = ("pressure", "velocity")
    vectors = ("velocity",)
    parity = (1, -1)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    density: Profile = option("The density of the medium at rest.", default=1.0, above=0)
    bulk_modulus: Profile = option("K, density times the speed squared.", default=1.0, above=0)

    def fields(self) -> Mapping[str, Function]:
        # The fields are density and 1 / K, since a cell that holds two media behaves like one
        # medium with the averages of these two quantities.
        return {"density": self.density, "compressibility": _Reciprocal(self.bulk_modulus)}

    @property
    def _varies(self) -> bool:
        return self.density.uses("x") or self.bulk_modulus.uses("x")

    def _matrix_times(self, u: State, vector: Vector) -> tuple[Value, ...]:
        """The product A v, where the system is u_t + A u_x = 0 and v is `vector`."""
        pressure, velocity, *across = vector
        return velocity / u.compressibility, pressure / u.density, *(0.0 for _ in across)

    def flux(self, u: State) -> tuple[Value, ...]:
        return tuple(0.0 for _ in u) if self._varies else self._matrix_times(u, u)

    def nonconservative_transport(self, u: State, u_x: Vector) -> tuple[Value, ...] | None:
        return self._matrix_times(u, u_x) if self._varies else None

    def speeds(self, u: State) -> tuple[Value, Value]:
        c = np.sqrt(1 / (u.density * u.compressibility))
        return -c, c

    def waves(self, u: State) -> Waves:
        (_, c), z, standing = self.speeds(u), _impedance(u), np.eye(len(u))[2:].tolist()
        still = [0.0] * len(standing)
        right = [[-z, 1.0, *still], *standing, [z, 1.0, *still]]
        left = [[-0.5 / z, 0.5, *still], *standing, [0.5 / z, 0.5, *still]]
        return Waves([-c, *still, c], right, left)

    def roe_waves(self, left: State, right: State) -> Waves:
        """The waves in the mean of the two sides' media, so that neither side is favoured."""
        medium = {name: (left.place[name] + right.place[name]) / 2 for name in self.fields()}
        return self.waves(left.holding(left, **medium) if self._varies else left)

    def seen_through_interface(self, u: State, other: State) -> State:
        """The state in u's own medium that sends the same wave toward u as `other` does.

        The jumps in pressure and velocity are weighted by the impedances. Where the medium does not
        change abruptly, `other` is returned unchanged.
        """
        pressure, velocity, *across = other - u
        share = 2 * _impedance(u) / (_impedance(u) + _impedance(other))
        seen = u + Vector([share * pressure, (2 - share) * velocity, *across])
        is_abrupt: Value = False
        for name in self.fields():
            a, b = u.place[name], other.place[name]
            is_abrupt = is_abrupt | (abs(a - b) > ABRUPT * np.minimum(a, b))
        medium = {n: np.where(is_abrupt, u.place[n], other.place[n]) for n in self.fields()}
        return other.holding(np.where(is_abrupt, seen, other), **medium)

    def troubled(self, cells: Window[State]) -> Value:
        """Whether the stencil crosses an interface between two media.

        The solution has a kink there, and a polynomial fitted to the medium may become negative.
        """
        if not self._varies:
            return False
        bends = []
        for row in ([u.place[name] for u in cells] for name in self.fields()):
            least, rises = functools.reduce(np.minimum, row), [b - a for a, b in pairwise(row)]
            bends += [abs(b - a) > ABRUPT * least for a, b in pairwise(rises)]
        return functools.reduce(np.logical_or, bends, False)

    def initial(self, problem: Problem) -> Array:
        require_positive_fields(problem, density=self.density, bulk_modulus=self.bulk_modulus)
        return super().initial(problem)

    def exact(self, problem: Problem) -> Solution | None:
        return layered_solution(problem) if self._varies else super().exact(problem)


def _impedance(u: State) -> Value:
    return np.sqrt(u.density / u.compressibility)
