"""The checks of a model, near the states of a case that uses it."""

import functools
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from fluxlab.basics.errors import CheckError, FluxlabError
from fluxlab.basics.values import Array, State, Value, Vector, Waves
from fluxlab.case.case import Case
from fluxlab.commands.check import steps, trial_cases
from fluxlab.commands.check.requirements import Checks, require, require_at, require_close
from fluxlab.commands.check.waves import dense, from_columns, viscosities
from fluxlab.commands.run.errors import exact_state
from fluxlab.discretisation.diffusion import diffusion_matrix
from fluxlab.equations.paths import product, transport
from fluxlab.interfaces.equation import equation_of, source_terms
from fluxlab.interfaces.model import Model
from fluxlab.solver.loop import initial_state

#: Other sine waves, as "mean + amplitude" for the variables in turn, for a model that is not valid
#: on the default ones. The first set treats every second variable as a slow velocity. The others
#: keep every variable between 0 and 1, as a fraction must be.
GENTLER = (["1 + 0.1", "0.05"], ["0.5 + 0.3"], ["0.2 + 0.1"])


def _jacobian(model: Model, u: State) -> Array:
    """The flux's Jacobian plus any non-conservative matrix, as `(point, row, column)`."""

    def flux(values: Value) -> Vector:
        return model.flux(u.holding(values))

    units = np.eye(len(u)).tolist()
    try:
        columns = [list(transport(model, u, Vector(unit))) for unit in units]
    except TypeError:  # The flux does not accept Taylor series, so finite differences are used.
        h = 1e-6 * max(abs(each).max() for each in u)
        moves = [h * Vector(e) for e in units]
        columns = [list((flux(u + move) - flux(u - move)) / (2 * h)) for move in moves]
    return from_columns(columns, u[0])


def _is_hyperbolic(model: Model, u: State) -> Value:
    values = np.linalg.eigvals(np.nan_to_num(_jacobian(model, u)))
    return abs(values.imag).max(axis=1) <= 1e-6 * abs(values).max()


def case_for(built: Callable[[], Model], own: Iterator[Case]) -> Case:
    """A case on whose states the model is valid and, if possible, hyperbolic.

    Sine waves come first, since they test the most. Next is the first of the model's `own` shipped
    cases, and then the `GENTLER` waves.
    """

    def sines(waves: list[str] | None = None) -> Case:
        return trial_cases.smooth(built(), waves=waves)

    makers: list[Callable[[], Case | None]] = [sines, lambda: next(own, None)]
    makers += [functools.partial(sines, waves) for waves in GENTLER]
    runnable, refusals = [], []
    for make in makers:
        try:
            if case := make():
                if _is_hyperbolic(case.model, steps.states(case)).all():
                    return case
                runnable.append(case)
        except FluxlabError as error:
            refusals.append(error)
    if not runnable:
        built()  # If the model's options are at fault, this raises their own error.
        raise CheckError(f"it refuses sine waves ({refusals[0]}); give it a case with --case")
    return runnable[0]


def _sample(case: Case, is_given: bool, axis: int) -> State:
    """The case's states, and copies with one variable negated wherever the model allows that."""
    model, u = steps.laws(case)[axis], steps.states(case, axis)
    count, negated = len(u[0]), list(range(len(u)))
    if not model.gives("positive"):
        # The model does not say what must stay positive, so only variables of odd parity are
        # negated. Without a parity or a given case all are, except the first of a system, which is
        # usually a density.
        guess = [] if is_given else negated[len(u) > 1 :]
        negated = [k for k in negated if (model.parity[k] < 0 if model.parity else k in guess)]
    copy = np.repeat([-1, *negated], count)
    u = u.map(lambda values: np.tile(values, len(negated) + 1))
    u = u.holding(np.where(copy == k, -v, v) for k, v in enumerate(u))
    sound = np.isfinite(sum(model.speeds(u)) + sum(model.flux(u)) + 0 * u[0])
    for quantity in model.positive(u).values():
        sound &= quantity > 1e-4 * np.nanmax(quantity)
    require(sound[:count].any(), "its flux or its speeds are not finite on the case's data")
    sound &= (copy < 0) | _is_hyperbolic(model, u)
    return u.map(lambda values: values[sound])


def of_model(case: Case, is_given: bool) -> Checks:
    model, plain = case.problem.model, trial_cases.under(case, trial_cases.PLAIN)
    is_law = case.method.takes_variables
    checks: Checks = {}
    # In two dimensions a Hamiltonian depends on both slopes, so it has no formulas along one axis
    # to check.
    for axis in range(2 * is_law if model.has_y_axis else 1):
        own = _of_formulas(case, is_given, axis)
        checks |= {name + " along y" * axis: check for name, check in own.items()}
    if model.gives("planar_exact" if model.has_y_axis else "exact"):
        checks["exact solution"] = lambda: _exact(plain)
    checks |= steps.of_a_step(plain, [])
    is_periodic = all(side.periodic for side in case.problem.sides)
    if not (is_periodic and is_law) or source_terms(model) or equation_of(model).has_product:
        del checks["conservation"]
    return checks | ({"rough steps": lambda: steps.survives_jumps(plain)} if is_law else {})


def _of_formulas(case: Case, is_given: bool, axis: int) -> Checks:
    """The checks of a model's formulas along one axis, which are made on sample states."""
    model = steps.laws(case)[axis]
    sample = functools.cache(lambda: _sample(case, is_given, axis))
    advice = "" if is_given else "if no run goes there, give a case with --case"

    def speeds() -> None:
        u = sample()
        wrong = "the flux's Jacobian has complex eigenvalues"
        require_at(_is_hyperbolic(model, u), wrong, u, f"is a sign wrong? {advice}".strip())
        values, (lowest, highest) = np.linalg.eigvals(_jacobian(model, u)).real, model.speeds(u)
        excesses = {"lowest": lowest - values.min(axis=1), "highest": values.max(axis=1) - highest}
        for name, excess in excesses.items():
            wrong = f"the {name} speed misses an eigenvalue of the flux's Jacobian"
            require_at(excess <= 1e-6 * abs(values).max(), wrong, u, advice)

    def eigenvectors(waves_of: Callable[[State], Waves]) -> str | None:
        # Where two waves merge, as in a slack string, no full set of eigenvectors exists.
        distinct = np.linalg.cond(np.linalg.eig(_jacobian(model, sample()))[1]) < 1e14
        if not distinct.any():
            return "the Jacobian has no full set at the case's states"
        u = sample().map(lambda values: values[distinct])
        waves = waves_of(u)
        right, left = from_columns(waves.right, u[0]), dense(waves.left, u[0])
        values, identity = dense([waves.speeds], u[0]), np.eye(len(u)) + 0 * right
        wrong = "A r = speed r fails for the flux's Jacobian A"
        require_close([_jacobian(model, u) @ right], [right * values], wrong, 1e-6)
        wrong = "the left eigenvectors are not the inverse of the right"
        require_close([left @ right], [identity], wrong, 1e-6)
        wrong = "the waves must be listed from the lowest speed to the highest"
        require(np.diff(values) >= -1e-12 * abs(values).max(), wrong)
        return None

    def roe() -> str | None:
        return eigenvectors(lambda u: model.roe_waves(u, u)) or _roe_average(model, sample())

    def symmetry() -> None:
        u, mirror = sample(), Vector(model.parity or ())
        wrong = "the flux does not have the declared parity"
        require_close(model.flux(u * mirror), -mirror * model.flux(u), wrong)
        if equation_of(model).has_product:
            wrong = "the non-conservative product does not have the declared parity"
            mirrored = product(model, u * mirror, u * mirror)
            require_close(mirrored, -mirror * product(model, u, u), wrong)

    checks: Checks = {"wave speeds": speeds}
    optional: dict[tuple[str, str], Callable[[], str | None]] = {
        ("waves", "eigenvectors"): lambda: eigenvectors(model.waves),
        ("roe_waves", "Roe's waves"): roe,
        ("riemann", "Riemann solution"): lambda: _riemann(model, sample()),
    }
    checks |= {name: check for (method, name), check in optional.items() if model.gives(method)}
    checks |= {"mirror symmetry": symmetry} if model.parity else {}
    checks |= {"linearity": lambda: _linearity(model, sample())} if model.linear else {}
    if equation_of(model).has_diffusion:
        checks["diffusion"] = lambda: _diffuses(model, steps.states(case, axis), advice)
    return checks


def _diffuses(model: Model, u: State, advice: str) -> None:
    values = np.linalg.eigvals(np.nan_to_num(dense(diffusion_matrix(model, u, Vector(u)), u[0])))
    wrong = "its diffusion runs backward (the flux goes down the slope, as -nu * u_x)"
    require_at(values.real.min(axis=1) >= -1e-9 * abs(values).max(), wrong, u, advice)


def _linearity(model: Model, u: State) -> None:
    wrong = "it is declared linear, but its flux's Jacobian depends on the state"
    require_close([_jacobian(model, 1.5 * u)], [_jacobian(model, u)], wrong, 1e-6)


def _roe_average(model: Model, left: State) -> str | None:
    """Test Roe's property, A (right - left) = f(right) - f(left), on random pairs of states.

    An average that misses it gets a remark. It fails only if it misses by more than twice as much
    as the Jacobian at the arithmetic mean does.
    """
    if equation_of(model).has_product:
        return None
    shuffled = np.random.default_rng(0).permutation(len(left[0]))
    right = left.holding(each[shuffled] for each in left)
    jump = from_columns([right - left], left[0])
    rise = from_columns([model.flux(right) - model.flux(left)], left[0])
    scale = np.nanmax(abs(rise), axis=0) + 1e-9 * np.nanmax(abs(rise)) + 1e-300
    waves = model.roe_waves(left, right)
    strengths = from_columns([waves.speeds], left[0]) * (dense(waves.left, left[0]) @ jump)
    own = from_columns(waves.right, left[0]) @ strengths
    plain = _jacobian(model, (left + right) / 2) @ jump
    gap, plain_gap = (np.nanmax(abs(each - rise) / scale) for each in (own, plain))
    if gap <= 1e-6:
        return None
    found = f"A (right - left) misses f(right) - f(left) by {100 * gap:.2g} %"
    require(gap <= 2 * plain_gap, f"{found}, and at the states' mean by {100 * plain_gap:.2g} %")
    return f"it is no true Roe average, and will smear a lone shock: {found}"


def _riemann(model: Model, u: State) -> None:
    def godunov(left: State, right: State) -> Vector:
        return model.flux(left.holding(model.riemann(left, right)))

    require_close(godunov(u, u), model.flux(u), "two equal states do not stay as they are", 1e-7)
    speeds, q, where = viscosities(godunov, u)
    upwind = abs(q - abs(speeds)) <= 0.02 * abs(speeds).max(initial=0) + 1e-9
    require_at(upwind.all(axis=1), "a small wave does not come from the side it should", where)
    if len(u) == 1:
        # For a scalar law, Godunov's flux is the minimum of f between the two states if left <
        # right, and otherwise the maximum (Osher 1984).
        right = u.holding([np.random.default_rng(0).permutation(u[0])])
        between = np.array([model.flux(u + s * (right - u))[0] for s in np.linspace(0, 1, 65)])
        best = np.where(right[0] > u[0], between.min(axis=0), between.max(axis=0))
        close = abs(godunov(u, right)[0] - best) <= 0.02 * np.ptp(between) + 1e-9 * abs(best)
        require_at(close, "its flux is not that of the entropy solution", [u[0], right[0]])


def _exact(case: Case) -> str | None:
    """Require the exact solution to start from the initial data, and runs to converge to it."""
    start = exact_state(case.problem, case.timing.start + 1e-12 * case.timing.duration)
    if start is None:
        return "none for this case"
    wrong = "it does not start from the initial data"
    require_close(start, initial_state(case.problem), wrong, 1e-2)
    scale = abs(start).max(axis=(1, 2), keepdims=True)
    scale = np.where(scale > 0, scale, scale.max() or 1.0)
    for count in (24, 192):  # With a strong shock, convergence shows only in the longer run.
        timed, errors = attrs.evolve(case, timing=steps.short(case, count)), []
        for each in (timed, timed.on(4 * case.grid.cells)):
            if (exact := exact_state(each.problem, each.timing.end)) is None:
                return "it ends too soon to be tried"
            errors.append(np.mean(abs(steps.advanced(each, None, each.timing) - exact) / scale))
        if errors[1] <= 0.75 * errors[0] + 1e-9:
            return None
    raise CheckError(
        f"runs do not converge to it: their error goes from {errors[0]:.2g} to {errors[1]:.2g} "
        "on 4 times the cells"
    )
