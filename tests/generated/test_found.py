"""Faults that generated cases showed, each at its plainest."""

import numpy as np
import pytest

import fluxlab
from support import case


@pytest.mark.parametrize("bed", ["0", "0.5*exp(-30*(X - 0.1)^2)"])
def test_ader_takes_no_side_at_a_sonic_point(bed):
    def depth(x):
        model = {"name": "shallow-water", "gravity": 0.2, "bed": bed.replace("X", x)}
        dam = case(model, {"surface": f"1 - 0.95*({x} > -0.17)"}, "wall", 16, (-0.5, 0.5), end=0.6)
        return fluxlab.run(dam, "ader-weno", engine="numpy").depth.values[-1]

    np.testing.assert_allclose(depth("x"), depth("(-x)")[::-1], rtol=0, atol=1e-12)


def test_compact_slopes_are_closed_alike_at_both_ends():
    model = {"name": "hamilton-jacobi", "hamiltonian": "p^2/2"}
    hill = case(model, {"phi": "cos(4*x)/8"}, "outflow", 16, (-0.5, 0.5), end=0.3)
    phi = fluxlab.run(hill, "compact", engine="numpy").phi.values[-1]
    np.testing.assert_allclose(phi, phi[::-1], rtol=0, atol=1e-13)


def test_sound_in_a_graded_medium_favours_no_direction():
    model = {"name": "acoustics", "density": "1 + x^2"}
    pulse = case(model, {"pressure": "cos(4*x)", "velocity": "x"}, "wall", 16, (-0.5, 0.5), end=0.1)
    pressure = fluxlab.run(pulse, "upwind", engine="numpy").pressure.values[-1]
    np.testing.assert_allclose(pressure, pressure[::-1], rtol=0, atol=1e-13)
