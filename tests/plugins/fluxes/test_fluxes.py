import numpy as np
import pytest

import fluxlab
from fluxlab import InputError
from support import case, composed, every


def run_or_refused(tables, scheme):
    try:
        return fluxlab.run(tables, scheme, engine="compiled")
    except InputError as error:
        assert "use '" in str(error)
        return None


@pytest.mark.parametrize("name", [name for name in every("flux") if name != "lax"])
def test_nothing_moves_at_speed_zero(name):
    tables = case({"name": "advection", "speed": 0}, {"u": "x < 0.5"})
    result = run_or_refused(tables, composed("eno", name))
    assert (result is None) == (name == "hllc")
    if result is not None:
        np.testing.assert_array_equal(result.u[-1], result.u[0])
