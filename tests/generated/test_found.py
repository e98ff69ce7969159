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
