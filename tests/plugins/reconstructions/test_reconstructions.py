from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fluxlab
from fluxlab import Window
from fluxlab.registry.names import find
from fluxlab_plugins.reconstructions.eno import Eno
from fluxlab_plugins.reconstructions.fixed_stencil import FixedStencil
from fluxlab_plugins.reconstructions.kontos import Kontos
from fluxlab_plugins.reconstructions.weno import linear_weights
from support import case, composed, for_fronts, part


@pytest.mark.parametrize("r", range(2, 9))
def test_linear_weights_have_their_closed_form(r):
    expected = [Fraction(comb(r, s) * comb(r - 1, s), comb(2 * r - 1, r)) for s in range(r)]
    assert list(linear_weights(r)) == expected


@pytest.mark.parametrize(
    ("r", "smooth", "kinked"),
    [  # Left-biased derivatives at x = 0 with dx = 0.1, computed independently.
        (2, 2.9551944908625427, 1.0121452312542127),
        (3, 2.8660296028939336, 1.0130965048764669),
        (4, 2.866009848424551, 1.0137405541554103),
    ],
)
def test_the_kontos_derivative(r, smooth, kinked):
    x = 0.1 * np.arange(-r, r)
    for phi, expected in [(np.sin(3 * x + 0.3), smooth), (abs(x + 0.13) + x**2, kinked)]:
        _, value = Kontos(order=2 * r - 1).faces(Window(np.diff(phi) / 0.1))
        assert value == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "method",
    [Kontos(order=k) for k in (5, 7, 9, 11)]
    + [kind(order=k) for kind in (Eno, FixedStencil) for k in range(1, 9)]
    + [FixedStencil(order=4, shift=3, mirror=True)],
    ids=repr,
)
def test_face_values_have_the_declared_order(method):
    def error(h):
        centres = h * np.arange(-method.radius, method.radius + 1)
        left, right = method.faces(Window(np.exp(centres) * np.sinh(h / 2) / (h / 2)))
        return abs(left - np.exp(-h / 2)) + abs(right - np.exp(h / 2))

    h = method.order**2 / 400
    assert np.log2(error(h) / error(h / 2)) == pytest.approx(method.order, abs=0.45)


@pytest.mark.parametrize("name", for_fronts("reconstruction"))
@given(seed=st.integers(0, 10**6), level=st.floats(-5, 5))
def test_adding_a_constant_adds_it_to_the_faces_and_a_mirror_swaps_them(name, seed, level):
    method = find("reconstruction", name)()
    u = np.random.default_rng(seed).normal(size=2 * method.radius + 1)
    faces = np.array(method.faces(Window(u)))
    np.testing.assert_allclose(method.faces(Window(u + level)), faces + level, atol=1e-11)
    if method.symmetric:
        np.testing.assert_allclose(method.faces(Window(u[::-1])), faces[::-1], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
@pytest.mark.parametrize("name", for_fronts("reconstruction"))
def test_a_scaled_square_wave_gives_the_same_picture(name, scale):
    def picture(factor):
        # Where a paper fixes eps, it has the units of u squared.
        method = find("reconstruction", name)()
        fixed = {"eps": method.eps * factor**2} if getattr(method, "eps", 0) > 1e-20 else {}
        tables = case("advection", {"u": f"{factor} * (0.23 < x < 0.57)"}, end=0.3, cfl=0.4)
        return fluxlab.run(tables, composed(part(name, **fixed)), engine="compiled").u[-1] / factor

    np.testing.assert_allclose(picture(scale), picture(1.0), atol=1e-6)


def test_eno_does_not_ring_where_a_fixed_stencil_does():
    tables = case("advection", {"u": "0.25 < x < 0.5"}, cells=100)
    assert fluxlab.run(tables, "ader-eno").u.max() < 1.001
    assert fluxlab.run(tables, "ader-fsa").u.max() > 1.03
