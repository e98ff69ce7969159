"""Components written as ordinary Python classes, and the slips that their authors make."""

import warnings

import numpy as np
import pytest

import fluxlab
from fluxlab import FluxlabWarning, InputError, Waves, option, register
from fluxlab_plugins.models.burgers import Burgers
from fluxlab_plugins.models.euler import Euler
from fluxlab_plugins.models.overhead_line.model import OverheadLine
from fluxlab_plugins.reconstructions.weno_js import WenoJs
from support import case, cli, composed

WAVE = {"p": "sin(2*pi*x)", "v": 0}


class Air(fluxlab.Model):
    variables = ("p", "v")
    c: float = 1.0
    stiffness: "float" = option("Unused.", default=1.0, above=0)
    weights: np.ndarray = np.ones(2)

    def flux(self, u):
        return self.c**2 * u[1], u[0]

    def speeds(self, u):
        return -self.c, self.c


def model(base=Air, **members):
    return type("Mine", (base,), {"__module__": __name__, **members})


def pressure(given, **options):
    return fluxlab.run(case(given, WAVE, end=0.25), "weno-js", **options).p[-1].values


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_an_unregistered_base_lends_its_methods_and_options(engine):
    register("child")(model())
    # A standing wave, p = sin(2 pi x) cos(2 pi c t).
    x = (np.arange(40) + 0.5) / 40
    found = pressure({"name": "child", "c": 2}, engine=engine)
    np.testing.assert_allclose(found, -np.sin(2 * np.pi * x), atol=3e-3)
    assert abs(pressure("child", engine=engine)).max() < 1e-3
    assert "Unused." in cli("show child").out
    with pytest.raises(InputError, match="stiffness must be above 0"):
        pressure({"name": "child", "stiffness": 0})
    assert Air.c == 1


def test_a_subclass_gives_an_option_a_new_default():
    child = register("child")(model(c=2.0))
    assert (child().c, child(c=3.0).c, register("grandchild")(model(child))().c) == (2, 3, 2)
    seventh = register("seventh")(model(WenoJs, order=7))
    assert seventh().radius == 3
    with pytest.raises(InputError, match="at least 3"):
        seventh(order=1)


def test_a_base_may_require_an_option_or_compute_an_attribute():
    class Base(Air):
        density: float
        impedance: float

        def __attrs_post_init__(self):
            object.__setattr__(self, "impedance", self.density * self.c)

    assert register("child")(model(Base))(density=2.0).impedance == 2
    with pytest.raises(InputError, match="density is missing"):
        pressure("child")


@pytest.mark.parametrize(
    ("kind", "members", "words"),
    [
        ("reconstruction", {"order": 1, "radius": 0, "face": lambda s, u: 0}, "faces.*'face'"),
        ("reconstruction", {"order": 1, "faces": lambda s, u: 0}, "radius"),
        ("flux", {"fluxes": lambda s, m, a, b: 0}, "flux or averaged; is 'fluxes'"),
        ("stepper", {"order": 1, "steps": lambda s, L, u, t, dt: 0}, "step; is 'steps'"),
    ],
)
def test_a_missing_method_is_refused_by_name(kind, members, words):
    bases = (fluxlab.Reconstruction, fluxlab.FluxScheme, fluxlab.TimeStepper)
    part = model(next(base for base in bases if base.kind == kind), **members)
    with pytest.raises(InputError, match=f"{kind} 'Mine' must define {words}"):
        fluxlab.run("advection", composed() | {kind: part})


@pytest.mark.parametrize("method", ["waves", "roe_waves"])
@pytest.mark.parametrize(
    ("waves", "words"),
    [
        (Waves([1.0], [[1.0, 1.0]], [[0.5, 0.5]]), "1 speeds"),
        (Waves([-1.0, 1.0], [[1.0, -1.0], [1.0, 1.0]], [[0.5, 0.5]]), "1 left eigenvectors"),
        (Waves([-1.0, 1.0], [[1.0, -1.0], [1.0]], [[0.5, -0.5], [0.5, 0.5]]), "1 entries"),
    ],
)
def test_a_wrong_count_of_waves_is_refused_by_name(method, waves, words):
    register("short")(model(**{method: lambda self, u, *_: (u.depth * u[0], waves)[1]}))
    with pytest.raises(InputError, match=f"{method} of model 'short' has {words}.* for 2"):
        pressure("short")


@pytest.mark.parametrize("name", ["sources", "Source", "soruce", "sorce", "source_term"])
def test_a_method_that_nearly_has_a_hooks_name_is_reported(name):
    damped = model(**{name: lambda self, u: -u})
    with pytest.warns(FluxlabWarning, match=f"'{name}' that is never called; rename it 'source'"):
        pressure(damped)


class Helpful(Air):
    def sources(self, u):  # Another class's call of its own method excuses no other.
        return -u

    def fanned(self, left, right):
        return left

    def wave(self, x, t):
        return np.sin(x - t)

    def positives(self, u):
        return u

    def _balance(self, left, right):
        return left

    @property
    def damping(self):
        return self.sources


class Reader(fluxlab.FluxScheme):
    def flux(self, model, left, right):
        return model.flux(model.positives(left))


def test_honest_helpers_raise_no_alarm():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pressure(Helpful)
        pressure(model(source=lambda self, u: -u, source_term=lambda self, u: -u))


@pytest.mark.parametrize("shape", [(1, 2, 3), (4, 2, 3)])
def test_a_flux_takes_values_of_any_shape(shape):
    @register("square")
    class Square(fluxlab.Model):
        variables = ("u",)

        def flux(self, u):
            return u[0] ** 2

        def speeds(self, u):
            return 2 * u[0], 2 * u[0]

    (flux,) = Square().flux(fluxlab.State([np.full(shape, 3.0)], {}))
    np.testing.assert_array_equal(flux, np.full(shape, 9.0), strict=True)


@pytest.mark.filterwarnings("ignore:the CFL number")
@pytest.mark.parametrize("kind", ["model", "reconstruction", "flux", "stepper", "boundary"])
def test_an_instance_of_an_unregistered_class_runs_with_its_defaults_again_and_again(kind):
    base, members = {
        "model": (
            fluxlab.Model,
            {
                "variables": ("u",),
                "flux": lambda self, u: self.k * u,
                "speeds": lambda self, u: (self.k, self.k),
            },
        ),
        "reconstruction": (
            fluxlab.Reconstruction,
            {"order": 1, "radius": 0, "faces": lambda self, u: (self.k * u[0],) * 2},
        ),
        "flux": (fluxlab.FluxScheme, {"flux": lambda self, m, left, right: self.k * m.flux(left)}),
        "stepper": (
            fluxlab.TimeStepper,
            {"order": 1, "step": lambda self, L, u, t, dt: u + self.k * dt * L(u, t)},
        ),
        "boundary": (fluxlab.BoundaryCondition, {"ghosts": lambda self, *_: 1 - self.k}),
    }[kind]

    def cells(model="advection", boundary=None, **parts):
        ends = {"left": boundary or {"name": "inflow", "u": 0}, "right": "outflow"}
        tables = case(model, {"u": "x"}, ends, cells=8, end=0.1, dt=0.05, outputs=1)
        return fluxlab.run(tables, composed(stepper="euler") | parts).u.values

    instance = model(base, __annotations__={"k": float}, k=1.0, **members)()
    for _ in range(2):
        np.testing.assert_allclose(cells(**{kind: instance}), cells(), atol=1e-14)


def test_an_unregistered_class_takes_its_options_as_keywords():
    cls = model(__annotations__={"nu": float}, nu=0.5)
    earlier, given = cls(), cls(c=2.0, nu=0.1)
    assert (earlier.nu, earlier.c, given.nu, given.stiffness) == (0.5, 1.0, 0.1, 1.0)
    assert abs(pressure(given)).max() == pytest.approx(1, abs=0.01)
    assert abs(pressure(earlier)).max() < 1e-3
    with pytest.raises(InputError, match="stiffness must be above 0"):
        model()(stiffness=-1)


@pytest.mark.parametrize(
    "word",
    [
        "vectors",
        "components",
        "orientation",
        "is_planar",
        "axis",
        "quasilinear",
        "flux_by_diffusion",
        "viscosity",
        "dispersion",
        "equations",
    ],
)
@pytest.mark.parametrize("as_option", [True, False])
def test_a_word_that_a_later_hook_or_option_might_use_stays_its_authors(word, as_option):
    base, source = (OverheadLine, "galloping") if word == "equations" else (Euler, "sod")
    base, source = (Burgers, "burgers") if word == "viscosity" else (base, source)
    members = {word: 3.0, "__annotations__": {word: float}} if as_option else {word: lambda s: 3}
    short = {"time": {"end": 1e-3, "dt": 5e-4, "outputs": 1}, "grid.cells": 8}
    with warnings.catch_warnings(action="ignore"):
        plain, own = (
            fluxlab.run(source, "ader-eno:order=2", set=short | {"model.name": each})
            for each in (base, model(base, **members))
        )
    assert own.equals(plain)


def test_an_option_wins_its_key_under_any_name():
    thick = model(Burgers, __annotations__={"nu": float}, nu=option("Own.", key="viscosity"))
    own = register("thick")(thick)(viscosity=2.0)
    assert own.nu == 2
    assert not own.has_term("diffusion")
    assert Burgers(viscosity=2.0).has_term("diffusion")
