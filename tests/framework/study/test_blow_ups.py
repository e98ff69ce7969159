"""A run that blows up and stays finite is warned of, and true growth is not."""

import pytest

import fluxlab
from support import case


def run(initial, source, scheme, end):
    tables = case("advection", {"u": initial}, end=end, outputs=2) | {"source": {"u": source}}
    result = fluxlab.run(tables, scheme, engine="numpy")
    return abs(result.u[-1]).max(), fluxlab.summary(result).get("warnings", [])


def test_central_differences_at_a_shock():
    tables = case("burgers", {"u": "sin(2*pi*x) + 0.1"}, cells=100, end=0.845, outputs=3, cfl=0.9)
    with pytest.warns(fluxlab.FluxlabWarning, match="seems unstable") as said:
        fluxlab.run(tables, "constant+central+ssprk3", engine="numpy")
    assert len(said) == 1


@pytest.mark.parametrize(
    ("initial", "source"),
    [
        ("sin(2*pi*x)", "32*u"),
        ("1e-6", "where(abs(x - 0.5125) < 0.0125, 1e5, 0)"),
        ("0", "1e5*sin(20*pi*x)"),
    ],
)
def test_true_growth_passes(initial, source):
    size, said = run(initial, source, "upwind", 0.25)
    assert size > 100
    assert not any("unstable" in each for each in said)
