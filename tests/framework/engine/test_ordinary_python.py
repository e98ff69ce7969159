"""Plugins as NumPy's users write them give one result on both engines, and compile."""

import sys

import numpy as np
import pytest
from numpy import minimum

import fluxlab
from fluxlab import State, derivative
from fluxlab.engine.choice import Engine
from fluxlab.engine.kernel import MARGIN, Memory, Outputs, Shape, padded
from fluxlab.inspection.numpy_lists import listing_code
from support import case, cli

RANDOM = np.random.default_rng(2)
W, BIAS, OUT = RANDOM.normal(size=(4, 3)), RANDOM.normal(size=4), RANDOM.normal(size=(1, 4))


def hidden_layer(a, b, c):
    return np.maximum(W @ np.array([a, b, c]) + BIAS[:, None], 0)


def network(a, b, c):
    return OUT[0] @ np.maximum(W @ [a, b, c] + BIAS, 0)


def softmax(a, b, c):
    z = np.exp(np.stack([a, b, c], axis=-1) @ W.T + BIAS)
    z /= z.sum(axis=-1, keepdims=True)
    return z[..., 1]


def entries(a, b, c):
    v = np.array([a, b, c])
    first = v[0]
    v *= 2
    v[1] += a
    v[2] = 5.0
    return first + v[1] * v[2] + (v[1:] - v[:-1]).sum(axis=0)


def for_one_cell(a, b, c):
    z = np.exp(W @ [a, b, c] + BIAS)
    return z[1] / z.sum()


def layer(a, b, c):
    return OUT[0] @ np.tanh(W @ [a, b, c])


#: A formula, and what it means for the numbers of one cell, if that is not the formula itself.
LISTS = {
    "reduce": (lambda a, b, c: np.minimum.reduce([a, b, c]) * np.add.reduce([a > b, b > c]), None),
    "imported": (lambda a, b, c: minimum.reduce((a, b, 0.5)), None),
    "extremes": (lambda a, b, c: np.max([a, b], axis=0) - np.abs([b, c]).min(axis=0), None),
    "sums": (lambda a, b, c: np.sum(np.stack([a, b]), 0) * np.mean([a, b, c], axis=0), None),
    "order": (lambda a, b, c: np.median([a, b, c], axis=0) + np.sort([a, b, c], axis=0)[2], None),
    "dot": (lambda a, b, c: np.dot(W[0], [a, b, c]) + np.dot([a, b], [b, c]), None),
    "matrix": (lambda a, b, c: (np.array([[a, 1.0], [0.0, b]]) @ np.array([b, c]))[0], None),
    "entries": (entries, lambda *numbers: entries(*np.reshape(numbers, (3, 1))).item()),
    "list": (network, None),
    "helper": (lambda a, b, c: (OUT @ hidden_layer(a, b, c))[0], network),
    "trailing": (softmax, for_one_cell),
    "vstack": (lambda a, b, c: OUT[0] @ np.tanh(W @ np.vstack([a, b, c])), layer),
    "tensordot": (lambda a, b, c: OUT[0] @ np.tanh(np.tensordot(W, [a, b, c], 1)), layer),
    "einsum": (lambda a, b, c: OUT[0] @ np.tanh(np.einsum("ij,j...->i...", W, [a, b, c])), layer),
}


def model_with(formula):
    @fluxlab.register("listing")
    class Listing(fluxlab.Model):
        variables = ("a", "b", "c")

        def flux(self, u):
            return np.array([formula(*u), *(W @ u)[:2]])

        def speeds(self, u):
            return -1.0, 1.0

    return Listing()


def compiled(formula, u):
    rows, segments, cells = u.shape
    grid, out = padded(rows, segments, cells), padded(rows, segments, cells)
    grid[..., MARGIN : MARGIN + cells] = u
    shape = Shape((rows,), 0, 0, segments, 1)
    kernel = Engine("compiled").kernel(lambda inputs: Outputs(formula(inputs.grids[0])), shape)
    kernel.bind(Memory([grid], out, np.empty((0, segments))), range(cells))()
    return out[..., MARGIN : MARGIN + cells]


@pytest.mark.parametrize("name", LISTS)
def test_a_list_of_values_is_taken_cell_by_cell(name):
    """Three segments of four cells, so that no axis of the weights can hide behind the grid's."""
    formula, meaning = LISTS[name]
    model, u = model_with(formula), np.random.default_rng(3).uniform(0.1, 0.9, (3, 3, 4))

    def expected(u):
        return np.apply_along_axis(lambda v: [(meaning or formula)(*v), *W[:2] @ v], 0, u)

    def slope(u):
        return derivative(lambda v: model.flux(State(v)), u, [1.0, 2.0, -1.0])

    def flux(u):
        return list(model.flux(State(u)))

    cell = u[:, 0, :1] if formula is entries else u[:, 0, 0]  # A number is no view of its array.
    for values, at in ((flux(u), u), (compiled(flux, u), u), (flux(cell), cell)):
        np.testing.assert_allclose(values, expected(at), rtol=1e-13, atol=1e-14)
    step = 1e-6 * np.array([1.0, 2.0, -1.0])[:, None, None]
    difference = (expected(u + step) - expected(u - step)) / 2e-6
    for values in ([each + 0 * u[0] for each in slope(u)], compiled(slope, u)):
        np.testing.assert_allclose(values, difference, atol=1e-7)
    assert np is sys.modules["numpy"]


def test_a_formula_without_lists_is_handed_plain_arrays():
    assert listing_code(lambda self, u: np.maximum(sum(u), 0), object) is None


def results(source, scheme):
    runs = [fluxlab.run(source, scheme, engine=engine) for engine in ("numpy", "compiled")]
    assert fluxlab.summary(runs[1])["engine"] == "compiled"
    return [run.u[-1].values for run in runs]


def ratio_minmod(u):
    """On flat data the ratio is 0 / 0, which fmin and fmax pass over."""
    ahead = u[1] - u[0]
    return ahead * np.fmax(np.fmin((u[0] - u[-1]) / ahead, 1.0), 0.0)


def halved_in_a_loop(u):
    halves = [u[1] - u[0], u[0] - u[-1]]
    for each in halves:
        each /= 2
    return sum(halves)


def overwriting_its_cells(u):
    before, _, after = u
    after -= before
    before *= 0
    return after / 2


def rooted(u):
    """Where the two differences are equal, the root is of exactly 0."""
    sizes = abs(u[0] - u[-1]), abs(u[1] - u[0])
    high, low = np.maximum(*sizes), np.minimum(*sizes)
    return (u[1] - u[-1]) / 2 / (1 + np.sqrt(high * high - low * low))


def central(u):
    return (u[1] - u[-1]) / 2


def minmod(u):
    return np.median([u[1] - u[0], u[0] - u[-1], 0 * u[0]], axis=0)


def reconstruction(slope):
    @fluxlab.register(slope.__name__)
    class Linear(fluxlab.Reconstruction):
        order, radius = 2, 1

        def faces(self, u):
            half = slope(u) / 2
            return (
                np.array([u[0] - half, u[0] + half])
                if slope is minmod
                else (u[0] - half, u[0] + half)
            )

    return f"{slope.__name__}+upwind+ssprk3"


@pytest.mark.parametrize(
    ("slope", "twin"),
    [
        (ratio_minmod, minmod),
        (halved_in_a_loop, central),
        (overwriting_its_cells, central),
        (rooted, None),
    ],
)
def test_a_reconstruction_means_the_same_on_both_engines(slope, twin):
    source = case({"name": "advection"}, {"u": "where(x < 0.6, abs(x - 0.3), 1)"}, end=0.05)
    on_numpy, as_compiled = results(source, reconstruction(slope))
    np.testing.assert_allclose(as_compiled, on_numpy, atol=1e-8 if twin is None else 1e-13)
    if twin:
        np.testing.assert_allclose(
            results(source, reconstruction(twin)), [on_numpy] * 2, atol=1e-13
        )


@pytest.mark.parametrize("scheme", ["weno-js", "ader-weno:order=3"])
def test_a_model_may_change_its_inputs_and_return_an_array(scheme):
    class Wave(fluxlab.Model):
        variables = ("u", "v")

        def speeds(self, u):
            return -2.0, 2.0

        def waves(self, u):
            return fluxlab.Waves([-2.0, 2.0], [[1, -2], [1, 2]], [[0.5, -0.25], [0.5, 0.25]])

    @fluxlab.register("careful")
    class Careful(Wave):
        def flux(self, u):
            return u[1], 4 * u[0]

        def source(self, u):
            return (u.x - 0.5) * (u.t + 1) * u.t, 0.0

    @fluxlab.register("careless")
    class Careless(Wave):
        def flux(self, u):
            first, second = u
            first *= 4
            return np.array([second, first])

        def source(self, u):
            x, t = u.x, u.t
            x -= 0.5
            t += 1
            return x * t * u.t, 0.0

    start = {"u": "sin(2*pi*x)", "v": 0}
    careful, careless = (
        results(case(cls(), start, end=0.05, dt=0.005), scheme) for cls in (Careful, Careless)
    )
    np.testing.assert_allclose([*careless, careful[1]], [careful[0]] * 3, atol=1e-13)


@pytest.mark.filterwarnings("ignore:time.dt")
def test_an_inflow_takes_numpys_remainder():
    """Steps of 0.01 meet times such as 0.3, a hair below a multiple of 0.1."""
    ends = {"left": {"name": "inflow", "u": "sqrt(t % 0.1)"}, "right": "outflow"}
    source = case({"name": "advection"}, {"u": 0}, ends, end=1.0, dt=0.01, outputs=10)
    on_numpy, as_compiled = results(source, "upwind")
    np.testing.assert_allclose(as_compiled, on_numpy, atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*extreme over cells")
def test_a_maximum_over_all_cells_runs_on_numpy_and_says_why():
    @fluxlab.register("global")
    class Global(fluxlab.FluxScheme):
        def flux(self, model, left, right):
            speed = np.max([abs(left[0]), abs(right[0])])
            return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2

    source = case({"name": "burgers"}, {"u": "sin(2*pi*x)"}, end=0.05)
    with pytest.warns(fluxlab.FluxlabWarning, match="flux 'global'.*different cells.*axis=0"):
        fallen_back = fluxlab.run(source, "constant+global+ssprk3", engine="compiled")
    assert fallen_back.u.equals(fluxlab.run(source, "constant+global+ssprk3", engine="numpy").u)


@pytest.mark.filterwarnings("ignore:.*cannot be recorded")
@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_an_if_on_a_value_is_traced_to_its_plugin(engine):
    @fluxlab.register("iffy")
    class Iffy(fluxlab.Limiter):
        def slope(me, a, b):
            return 0 if a * b <= 0 else min(a, b, key=abs)

    outcome = cli(f"run advection --scheme muscl:limiter=iffy --engine {engine}")
    assert outcome.status
    assert "limiter 'iffy'" in outcome.err
    assert "np.where" in outcome.err


def test_a_method_may_belong_to_no_module():
    made = {"np": np}
    exec("def half(a): return a / 2\ndef slope(self, a, b): return half(np.add(a, b))", made)

    class Centred(fluxlab.Limiter):
        slope = made["slope"]

    scheme = {"name": "muscl", "limiter": Centred}
    assert fluxlab.summary(fluxlab.run("advection", scheme))["errors"]["u"]["l1"] < 0.01


def under_flux(flux):
    scheme = {"reconstruction": "constant", "flux": flux, "stepper": "euler"}
    settings = {"grid.cells": 20, "time.cfl": 0.1, "time.end": 0.01}
    return fluxlab.run("sod", scheme, set=settings, engine="numpy").density[-1].values


@pytest.mark.parametrize(
    "damping",
    [
        lambda d: np.sum(d * d, axis=0) * d,
        lambda d: np.sum(d * d, 0) * d + 0 * np.cumsum(d, axis=0),
        lambda d: np.linalg.norm(d, axis=0) ** 2 * d,
        lambda d: np.einsum("i...,i...", d, d) * d,
        lambda d: np.dot(d, d) * d,
        lambda d: np.array([np.sum(d * d, axis=0) * a for a in np.roll(d, 0, axis=0)]),
    ],
)
def test_a_state_is_an_array_of_its_variables_on_plain_numpy_too(damping):
    def damped_by(function):
        class Damped(fluxlab.FluxScheme):
            def flux(self, model, left, right):
                jump = right - left
                return (model.flux(left) + model.flux(right)) / 2 - jump - function(jump)

        return under_flux(Damped)

    expected = damped_by(lambda d: sum(a * a for a in d) * d)
    np.testing.assert_allclose(damped_by(damping), expected, rtol=1e-13)


@pytest.mark.filterwarnings("ignore:some steps needed")
@pytest.mark.parametrize("highest", [lambda a: np.max(a), lambda a: a.max()])
def test_an_extreme_over_cells_is_warned_of(highest):
    class Global(fluxlab.FluxScheme):
        def flux(self, model, left, right):
            return (model.flux(left) + model.flux(right)) / 2 - highest(left[0]) * (right - left)

    with pytest.warns(fluxlab.FluxlabWarning, match="uses_fastest"):
        under_flux(Global)
