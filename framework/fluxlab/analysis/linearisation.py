"""The linear form of a scheme, and measurements of a scheme's order.

The linear form is the linear scheme to which a scheme reduces on smooth data, as WENO does with its
linear weights. It is accepted only if it predicts what the real scheme does.
"""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from fluxlab.analysis.model_problems import Donor, Single
from fluxlab.analysis.portraits import wave_basis
from fluxlab.analysis.response import ModelBoundError, Response
from fluxlab.analysis.stepper_trials import is_general_linear
from fluxlab.basics.values import Array, Value, Window, dot
from fluxlab.discretisation.choice import Centred
from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.flux import reads_cells
from fluxlab.interfaces.reconstruction import Reconstruction, reads_rows
from fluxlab.interfaces.scheme import Scheme

#: An amplitude so small that WENO's smoothness indicators vanish beside its epsilon, which leaves
#: the linear weights. It is a power of 2, so scaling by it causes no rounding.
FAINT = 2.0**-200
#: The slopes, per cell, of the ramps on which a linear form is compared with the real scheme.
SLOPES = np.array([1e-2, -1e-2, 1.0, -1.0, 1e2, -1e2])
#: The cell sizes on which an order is measured.
SIZES = 2.0 ** -np.arange(0, 7.5, 0.5)
#: An error below this is taken for rounding, and is not used to measure an order.
ROUNDING = 1e-12
#: The threshold that replaces `ROUNDING` where stencil weights come from finite differences.
DIFFERENCING = 3e-8


@attrs.frozen(slots=False, kw_only=True, eq=False)
class Linear(Reconstruction):
    """A reconstruction given by its weights, as `(face, Taylor coefficient, cell)`."""

    order: int
    weights: Array

    @property
    def radius(self) -> int:
        return self.weights.shape[-1] // 2

    def expansions(self, u: Window[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
        left, right = ([dot(row, u) for row in face] for face in self.weights.tolist())
        return left, right


def terms_of(method: Reconstruction, cells: Array, derivatives: bool = False) -> Array:
    """Reconstruct from windows `(cell, sample)`, giving `(face, Taylor coefficient, sample)`.

    Without `derivatives`, the only coefficient is the value at the face.
    """
    window = Window(cells.copy(), method.title())
    with np.errstate(all="ignore"):
        faces = method.expansions(window) if derivatives else [[v] for v in method.faces(window)]
    return np.array([np.broadcast_arrays(cells[0], *face)[1:] for face in faces], dtype=float)


def linear_at(method: Reconstruction, amplitude: float, derivatives: bool = False) -> Linear | None:
    """The reconstruction as fixed weights, or None if it is nonlinear on data of this size."""
    width = 2 * method.radius + 1
    noise = np.random.default_rng(0).normal(size=(width, 32))
    terms = terms_of(method, amplitude * np.hstack([np.eye(width), noise]), derivatives) / amplitude
    weights, real = terms[..., :width], terms[..., width:]
    if not np.allclose(weights @ noise, real, rtol=0, atol=1e-11 * max(1, abs(weights).max())):
        return None
    return Linear(order=method.order, weights=weights)


def with_linear_weights(response: Response) -> Response | None:
    """The response with its reconstruction replaced by fixed weights; None if there are none.

    The weights are those on data of size 1 or, failing that, on `FAINT` data.
    """
    scheme = response.scheme
    if reads_cells(scheme.flux):
        return response
    if reads_rows(scheme.reconstruction):
        advection = Response.to_transport(Scheme(scheme.reconstruction, Donor(), Single()))
        return response if advection.is_linear() else None
    for amplitude in (1.0, FAINT):
        if linear := linear_at(scheme.reconstruction, amplitude, scheme.one_step):
            return attrs.evolve(response, scheme=attrs.evolve(scheme, reconstruction=linear))
    return None


def linear_form(transport: Response) -> Response | None:
    """The linear scheme to which a scheme on advection reduces on smooth data, or None.

    Weights found on tiny data can mislead: a limiter with a guard against 0 / 0 gives the slope 0
    there, and so seems linear. The weights must therefore also predict what the real scheme does to
    a small ripple on a ramp of ordinary slope.
    """
    form = transport if transport.is_linear() else with_linear_weights(transport)
    if not (form and form.is_linear() and is_general_linear(form.scheme.stepper)):
        return None
    slopes = np.repeat(SLOPES, 4)[None, :, None]
    ramps = slopes * np.arange(-form.reach, form.reach + 1.0)
    return form if _predicts(form, transport, ramps, 1e-6 * slopes, 1e-3) else None


def linearised(response: Response) -> Response | None:
    """The linear form of a scheme on any model, or None.

    On a nonlinear model the weights come from finite differences. Several sizes of disturbance are
    tried, until the result does not depend on the size and predicts the effect of a ripple.
    """
    form = with_linear_weights(response)
    if form is None or not is_general_linear(form.scheme.stepper):
        return None
    flat = form.values[:, None, None] + np.zeros((8, 2 * form.reach + 1))
    for scale in _scales(abs(form.values), form.scale):
        one, other = (attrs.evolve(form, scale=share * scale) for share in (1.0, 1.7))
        ripple = 1e-4 * scale[:, None, None]
        if _same_modes(one, other) and _predicts(one, one, flat, ripple, 1e-2):
            return one
    return None


def _scales(size: Array, scale: Array) -> Iterator[Array]:
    """Guesses at the change in each variable over which the flux is noticeably nonlinear."""
    known = scale[scale > 0] if scale.any() else np.ones(1)
    for guess in (known.max(), np.sqrt(known.max() * known.min()), 1.0):
        yield from (np.where(each > 0, each, guess) for each in (scale, size))
        yield np.maximum(scale, guess)


def _same_modes(one: Response, other: Response) -> bool:
    """Whether the eigenvalues of two responses' symbols have the same real parts."""
    angles = np.linspace(0, np.pi, 9)[1:]
    first, second = (each.symbol(np.array([0.4]), angles) for each in (one, other))
    if not np.isfinite([first, second]).all():
        return False
    a, b = (np.sort(np.linalg.eigvals(each).real) for each in (first, second))
    return bool(np.allclose(a, b, rtol=0, atol=1e-8))


def _predicts(form: Response, real: Response, base: Array, size: Array, tolerance: float) -> bool:
    """Whether the form's weights give the real change that a ripple makes in the middle cell."""
    courant, ripple = np.array([0.4]), size * np.random.default_rng(0).normal(size=base.shape)
    changes = real.change(np.concatenate([base, base + ripple], axis=1), courant[0])
    before, after = np.split(changes[..., form.reach], 2, axis=1)
    weights = form.weights(courant)[0]
    expected = np.einsum("ijk,jsk->is", weights, ripple)
    possible = np.einsum("ijk,jsk->is", abs(weights), abs(ripple)) + abs(size[..., 0])
    return bool((abs(after - before - expected) <= tolerance * possible).all())


def real_order(transport: Response) -> float:
    """The order measured from one real step on the data exp(x), exp(-x) and their negatives.

    It is infinite where rounding hides the error. For a stepper that is not an explicit Runge-Kutta
    method, it is the lower of the measured order of L and the stepper's linear order.
    """
    courant = 0.37  # At a round number, such as 1/2, an error term may vanish by chance.
    way = np.sign(transport.model.speeds(transport.state)[1])
    stepping = transport.stepping
    reach = transport.reach * len(stepping.parts)
    h = np.multiply.outer([1, -1, 1, -1], SIZES)[..., None]
    signs = np.array([1, 1, -1, -1])[:, None, None]
    # A reconstruction of whole rows gets sine waves. Over its wide stencil a real exponential would
    # grow so much that the far cells would swamp the middle one.
    if reads_rows(transport.scheme.reconstruction):
        h, signs = 1j * h, signs * np.exp(0.7j)
    with np.errstate(all="ignore"):
        u = np.real(signs * np.exp(h * np.arange(-reach, reach + 1)))
        cells, z = u.reshape(1, -1, u.shape[-1]), -courant * h * way
        if stepping.is_explicit_runge_kutta:
            after, exact, highest = transport.step(cells, courant), np.exp(z), np.inf
        else:
            after, exact, highest = transport.change(cells, courant), z, stepping.linear_order
    errors = abs(after.reshape(u.shape) - np.real(signs * exact))[..., reach].max(axis=0)
    return min(observed_order(SIZES, errors / SIZES, ROUNDING / SIZES), highest)


def linearised_order(response: Response) -> float:
    """The order of L on small waves of any model; for a one-step scheme, that of the step.

    It is infinite where it cannot be measured, as when a non-conservative product makes the waves
    differ from those of the flux's Jacobian.
    """
    if equation_of(response.model).has_product:
        return np.inf
    courant, angles = 0.37, SIZES[:12]
    speeds, vectors = wave_basis(response)
    z = -1j * courant * np.outer(angles, speeds)
    exact = (np.expm1(z) if response.scheme.one_step else z)[..., None] * np.eye(len(speeds))
    waves = attrs.evolve(response, stencils=DiffusionStencils())
    symbol = waves.symbol(np.array([courant]), angles)[0]
    errors = abs(np.linalg.solve(vectors, symbol @ vectors) - exact).max(axis=(1, 2))
    return observed_order(angles, errors / angles, DIFFERENCING / angles)


def is_consistent_on_advection(scheme: Scheme) -> bool:
    """Whether the scheme's flux is consistent with linear advection.

    A flux with another law written into it, such as Burgers' equation, is not.
    """
    try:
        transport = Response.to_transport(scheme).scheme
    except ModelBoundError:
        return False
    first_order = Response.to_transport(attrs.evolve(transport, reconstruction=Centred()))
    return real_order(first_order) > 0.5


def observed_order(sizes: Array, errors: Array, rounding: Value) -> float:
    """The order between the two finest sizes whose errors stand above the rounding."""
    (clear,) = np.nonzero(~(errors <= rounding))
    if len(clear) < 2:
        return np.inf
    coarse, fine = clear[-2:]
    return float(np.log(errors[coarse] / errors[fine]) / np.log(sizes[coarse] / sizes[fine]))
