"""The checks of models and boundaries, each on a case that uses it."""

import attrs
import numpy as np

from fluxlab.analysis.probes import Centred
from fluxlab.calculus.series import derivative
from fluxlab.case.case import Case
from fluxlab.engine.program import interpret
from fluxlab.interfaces.errors import CheckError, InputError
from fluxlab.interfaces.model import HamiltonJacobi
from fluxlab.interfaces.values import Array, State, Value, Vector
from fluxlab.solver.loop import initial_state
from fluxlab.study.checks import common
from fluxlab.study.checks.common import PLAIN, Checks, require, require_close
from fluxlab.study.errors import exact_state


def _dense(rows: Value, like: Value) -> Array:
    """A matrix of values as `(point, row, column)`."""
    return np.array([[entry + 0 * like for entry in row] for row in rows]).transpose(2, 0, 1)


def of_model(case: Case) -> Checks:
    model = case.model

    def sample() -> State:
        """The case's cells, and the same with each variable's sign turned, if admissible."""
        u = common.states(case)
        if isinstance(model, HamiltonJacobi):
            u = u.holding(
                (np.gradient(each) / case.grid.sizes[0] for each in u),
                **dict(zip(model.variables, u, strict=True)),
            )
        count = len(u[0])
        u = u.map(lambda values: np.tile(values, len(u) + 1))
        u = u.holding(np.where(np.arange(len(v)) // count == k + 1, -v, v) for k, v in enumerate(u))
        sound = np.isfinite(sum(model.speeds(u)) + sum(model.flux(u)) + 0 * u[0])
        for quantity in model.positive(u).values():
            sound &= quantity > 1e-4 * np.max(quantity)
        require(sound[:count].any(), "its flux or its speeds are not finite on the case's data")
        return u.map(lambda values: values[sound])

    def jacobian(u: State) -> Array:
        def flux(values: Value) -> Vector:
            return model.flux(u.holding(values))

        units = np.eye(len(u)).tolist()
        try:
            columns = [derivative(flux, u, unit) for unit in units]
        except TypeError:  # A flux that is no formula can still be differenced.
            h = 1e-6 * max(abs(each).max() for each in u)
            columns = [
                list((flux(u + h * Vector(e)) - flux(u - h * Vector(e))) / (2 * h)) for e in units
            ]
        return _dense(columns, u[0]).transpose(0, 2, 1)

    def speeds() -> None:
        u = sample()
        values, (lowest, highest) = np.linalg.eigvals(jacobian(u)), model.speeds(u)
        slack = 1e-6 * abs(values).max()
        require(
            abs(values.imag) <= slack,
            "the flux's Jacobian has complex eigenvalues; is a sign wrong?",
        )
        for name, excess in (
            ("lowest", lowest - values.real.min(axis=1)),
            ("highest", values.real.max(axis=1) - highest),
        ):
            k = np.argmax(excess)
            state = ", ".join(f"{each[k]:.3g}" for each in u)
            require(
                excess[k] <= slack,
                f"the {name} speed misses an eigenvalue of the flux's Jacobian "
                f"by {excess[k]:.3g} at ({state})",
            )

    def eigenvectors() -> None:
        u = sample()
        waves = model.waves(u)
        right, left = _dense(waves.right, u[0]).transpose(0, 2, 1), _dense(waves.left, u[0])
        values = _dense([waves.speeds], u[0])
        require_close(
            jacobian(u) @ right,
            right * values,
            "A r = speed r fails for the flux's Jacobian A",
            1e-6,
        )
        require_close(
            left @ right,
            np.eye(len(u)) + 0 * right,
            "the left eigenvectors are not the inverse of the right",
            1e-6,
        )
        require(
            np.diff(values) >= 0, "the waves must be listed from the lowest speed to the highest"
        )

    def symmetry() -> None:
        u, mirror = sample(), Vector(model.parity or ())
        require_close(
            model.flux(u * mirror),
            -mirror * model.flux(u),
            "the flux does not have the declared parity",
        )

    def riemann() -> None:
        u = sample()
        require_close(
            model.flux(model.riemann(u, u)),
            model.flux(u),
            "two equal states do not stay as they are",
            1e-7,
        )

    def exact() -> str | None:
        start = exact_state(case.problem, case.timing.start + 1e-12 * case.timing.duration)
        if start is None:
            return "none for this case"
        require_close(
            start, initial_state(case.problem), "it does not start from the initial data", 1e-2
        )
        return None

    checks: Checks = {"wave speeds": speeds}
    for name, method, check in (
        ("eigenvectors", "waves", eigenvectors),
        ("Riemann solution", "riemann", riemann),
        ("exact solution", "exact", exact),
    ):
        checks |= {name: check} if model.gives(method) else {}
    checks |= {"mirror symmetry": symmetry} if model.parity else {}
    if case.left.periodic and not (model.has_source or isinstance(model, HamiltonJacobi)):
        checks["conservation"] = lambda: common.conserves(common.under(case, PLAIN))
    return checks | {"engines": lambda: common.engines_agree(common.under(case, PLAIN))}


def of_boundary(case: Case, side: int) -> Checks:
    boundary = (case.left, case.right)[side]

    def ghosts(width: int, constant: bool = False) -> tuple[Array, Array]:
        wide = common.under(case, attrs.evolve(PLAIN, reconstruction=Centred(radius=width - 1)))
        solver = common.disturbed(wide)
        state, t = solver.step.state, case.timing.start + 0.01 * case.timing.duration
        if constant:
            parity = np.array(case.model.parity or [1] * len(case.model.variables))
            state.writable[...] = (parity > 0)[:, None, None]
        state.ghosts[side][...] = np.nan
        interpret(solver.step.operator.halo.fill(state, np.array(t), np.zeros(())))
        return state.ghosts[side], state.cells

    def filled() -> None:
        for width in range(1, 7):
            require(np.isfinite(ghosts(width)[0]), f"not all of {width} ghost cells are finite")

    def consistency() -> None:
        outside, inside = ghosts(3, constant=True)
        require_close(
            outside, inside[..., :3], "it is declared passive, but disturbs a state of rest"
        )

    def joined() -> None:
        outside, inside = ghosts(3)
        far_end = inside[..., :3] if side else inside[..., :-4:-1]
        require_close(
            outside, far_end, "it is declared periodic, but its ghost cells are not the far end's"
        )

    checks: Checks = {"ghost cells": filled}
    checks |= {"consistency": consistency} if boundary.passive else {}
    checks |= {"periodicity": joined} if boundary.periodic else {}
    return checks | {"engines": lambda: common.engines_agree(case)}


def case_for_boundary(boundary: Value) -> Case:
    """A small case with this boundary at both ends, on the first of the probes that it takes."""
    for case in reversed(common.probes()):
        try:
            common.disturbed(case := attrs.evolve(case, left=boundary, right=boundary))
        except InputError as error:
            refusal = str(error)
        else:
            return case
    raise CheckError(f"{refusal}. If it is made for one model, give a case with --case")
