from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxlab import stencil_weights, translated


def test_the_weights_of_the_thesis():
    # Kaisara (2008), equations (4.40a) and (4.41a), left of the face.
    assert stencil_weights(range(-1, 2), 0.5)[0] == tuple(Fraction(n, 6) for n in (-1, 5, 2))
    assert stencil_weights(range(-2, 1), 0.5)[0] == tuple(Fraction(n, 6) for n in (2, -7, 11))


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=8), st.integers(-7, 0))
def test_a_polynomial_comes_back_exactly(coefficients, first):
    def integral(x):
        return sum(c * x ** (k + 1) / (k + 1) for k, c in enumerate(coefficients))

    cells, half = range(first, first + len(coefficients)), Fraction(1, 2)
    averages = [integral(j + half) - integral(j - half) for j in cells]

    def at(place):
        rows = stencil_weights(cells, place)
        return [sum(w * a for w, a in zip(row, averages, strict=True)) for row in rows]

    assert at(0.0) == coefficients
    assert translated(coefficients, 0.5) == pytest.approx(at(0.5))
