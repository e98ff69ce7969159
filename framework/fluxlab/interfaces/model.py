"""The equations: a balance law, or a Hamilton-Jacobi equation."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import State, Value, Vector, Waves, Window
from fluxlab.interfaces.component import author_of
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.problem import Snapshot
from fluxlab.interfaces.reporting import Reporting


@attrs.frozen(slots=False, kw_only=True)
class Model(Reporting, ABC):
    """The balance law u_t + f(u)_x = s(u), with diffusion, dispersion and B(u) u_x if it has them.

    Give `variables`, `flux` and `speeds`; the rest is optional. Every method that takes a state
    is a formula: elementwise NumPy, with no indexing along the grid.
    """

    kind: ClassVar[str] = "model"
    #: The sign that each variable takes in a mirror. Walls need it.
    parity: ClassVar[tuple[int, ...] | None] = None
    #: Whether the flux is linear in u, so that `waves` solve the Riemann problem exactly.
    linear: ClassVar[bool] = False
    #: Whether the `positive` quantities reach zero in normal use, as the depth does on a dry bed.
    #: The positivity limiter is then on by default.
    dries: ClassVar[bool] = False

    @abstractmethod
    def flux(self, u: State) -> Any:
        """f(u), one value per variable. Callers get it as a `Vector`."""

    @abstractmethod
    def speeds(self, u: State) -> tuple[Value, Value]:
        """The lowest and the highest wave speed."""

    def seen_through_interface(self, u: State, other: State) -> State:
        """The state `other` from across a jump in the medium, as it acts on the side of `u`.

        It is used only with a non-conservative product.

        Each side of a face then takes its own flux, as from a ghost fluid (Fedkiw et al. 1999).
        """
        return other

    def fields(self) -> Mapping[str, Function]:
        """Functions of x, such as a width or a bed. They are reconstructed as the state is."""
        return {}

    def integrands(self, u: State) -> Sequence[Value]:
        """The densities whose integrals over each segment `coefficients` needs.

        They are integrated at the order of the scheme, and arrive as `now.integrals`.
        """
        return ()

    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        """Values that depend on the whole state: each a number, `(segment,)` or `(segment, cell)`.

        This is ordinary Python. Under a one-step scheme `now.t` and `now.integrals` are series in
        time, so that the coefficients change within the step, and `now.u` cannot be read.
        """
        return {}

    def waves(self, u: State) -> Waves:
        """The eigenvalues and eigenvectors of f'(u).

        For a system that does not give them, `fluxlab.waves_of` finds them numerically.
        """
        return Waves([self.speeds(u)[1]], [[1.0]], [[1.0]])

    @property
    def has_waves(self) -> bool:
        return self.gives("waves") or len(self.variables) == 1

    def quasilinear(self, w: State, w_x: Vector) -> Any:
        """A(w) w_x, where w_t + A(w) w_x = 0 is the law in the `primitives`.

        It is optional, and only speeds up one-step schemes that reconstruct the primitives.
        """
        raise NotImplementedError

    def roe_waves(self, left: State, right: State) -> Waves:
        """The waves of a matrix A for which A (right - left) = f(right) - f(left), or nearly."""
        waves = self.waves((left + right) / 2)
        if len(left) > 1 or self.linear:
            return waves
        jump, rise = right[0] - left[0], self.flux(left.holding(right))[0] - self.flux(left)[0]
        resolved = abs(jump) > 1e-6 * abs(left[0])
        return waves._replace(speeds=[np.where(resolved, rise / jump, waves.speeds[0])])

    def fan(self, left: State, right: State) -> tuple[Value, Value]:
        """Bounds on the speeds between two states. A flux that is not convex needs its own."""
        (slow_left, fast_left), (slow_right, fast_right) = self.speeds(left), self.speeds(right)
        return np.minimum(slow_left, slow_right), np.maximum(fast_left, fast_right)

    def riemann(self, left: State, right: State) -> State:
        """The exact solution of the Riemann problem on x / t = 0."""
        raise NotImplementedError

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        """The speed that sets the time step, given the `fastest` wave at this place."""
        return fastest

    def positive(self, u: State) -> Mapping[str, Value]:
        """The quantities, by name, that may not fall below zero. Each is concave in u."""
        return {}

    def troubled(self, cells: Window[State]) -> Value:
        """Whether the middle cell must not be reconstructed, as beside a dry bed."""
        return False

    def datum(self, u: State) -> Sequence[Value]:
        """What to add to u before reconstructing it, so that a state of rest is constant."""
        return [0.0 for _ in u]

    def balance(self, left: State, right: State) -> tuple[State, State, Vector, Vector]:
        """Bring the two states at a face to one level, where a field such as the bed jumps.

        This is what makes a scheme well balanced. It returns the two states to pass to the flux,
        and what the jump adds to the flux on the left side and on the right.
        """
        nothing = Vector(0.0 for _ in left)
        return left, right, nothing, nothing

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        # Plugins return tuples, but schemes do arithmetic on the result, so each of these methods
        # is wrapped to return a `Vector`.
        for method in filter(cls.gives, ("flux", "source", "hamiltonian")):
            owner = author_of(cls, method)
            if owner is cls or "__attrs_attrs__" not in vars(owner):
                setattr(cls, method, _returning_vector(vars(owner)[method]))


def one_per_variable(values: Any, count: int, owner: str, axes: int = 2) -> Vector:
    """What a formula returned, as a `Vector` of `count` values. An error names the `owner`."""
    # An array may be a stack with one row per variable, or the value of a single variable. A single
    # value has at most `axes` axes, which in a run are `(segment, cell)`.
    has_rows = isinstance(values, np.ndarray) and (
        values.dtype == object or values.ndim > axes or values.shape[:1] == (count,) != (1,)
    )
    listed = values if has_rows or isinstance(values, Vector | tuple | list) else [values]
    if len(listed) != count:
        raise InputError(
            f"{owner} returned {len(listed)} values for {count} variables; return one for each"
        )
    return Vector(listed)


def _returning_vector(method: Callable[[Model, State], Any]) -> Callable[[Model, State], Vector]:
    @functools.wraps(method)
    def checked(self: Model, u: State) -> Vector:
        values, owner = method(self, u), f"the {method.__name__} of {self.title()}"
        axes = [each.ndim for each in u if isinstance(each, np.ndarray)]
        return one_per_variable(values, len(u), owner, max([2, *axes]))

    return checked


@attrs.frozen(slots=False, kw_only=True)
class HamiltonJacobi(Model):
    """The equation phi_t + H(phi_x) = s, solved for point values by finite differences.

    The slopes p = phi_x obey a conservation law whose flux is H. So the states that formulas get
    hold the slopes, and have the variables themselves as attributes, by name. In two dimensions
    the slopes are those along the axis, and those across it are attributes too, as `p.phi_across`.
    """

    @abstractmethod
    def hamiltonian(self, p: State) -> Any:
        """H(p), one value per variable."""

    def flux(self, u: State) -> Any:
        return self.hamiltonian(u)

    def viscosity(self, left: State, right: State) -> Sequence[Value]:
        """For each equation, a bound on |dH/dp| between the two one-sided slopes."""
        slowest, fastest = self.fan(left, right)
        return [np.maximum(-slowest, fastest) for _ in left]
