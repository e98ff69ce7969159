import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluxlab import InputError
from fluxlab.case.expressions import FUNCTIONS, parse

X = np.linspace(0.1, 0.9, 5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 0.5*sin(pi*x)", 1 + 0.5 * np.sin(np.pi * X)),
        ("-x^2 + 2^x", -(X**2) + 2**X),
        ("where(x < 0.5, 1, 0.125)", [1, 1, 0.125, 0.125, 0.125]),
        ("0.2 < x < 0.6", [0, 1, 1, 0, 0]),
        ("x > 0.2 & x < 0.6", [0, 1, 1, 0, 0]),
        ("(x > 0.2) - (x > 0.6)", [0, 1, 1, 0, 0]),
        ("2 if not x > 0.2 else 3", [2, 3, 3, 3, 3]),
        ("  SIN(Pi * X)\n", np.sin(np.pi * X)),
        ("max(x, 0.5) % 0.6", np.maximum(X, 0.5) % 0.6),
    ],
)
def test_means_what_it_says(text, expected):
    np.testing.assert_allclose(parse(text, ("x",))(X), expected, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').system('true')", "only numbers"),
        ("x.real", "only numbers"),
        ("open('f')", "unknown function"),
        ("[x for x in (1,)]", "only numbers"),
        ("lambda: 1", "only numbers"),
        ("sine(x)", "did you mean 'sin'"),
        ("sin(t)", "unknown name 't'"),
        ("sin(x, x)", "takes 1 argument"),
        ("2 x", "no expression"),
        ("0,5*x", "decimals with a point"),
        ("1/0", "too large"),
        ("9**9**9**9", "too large"),
        ("9" * 5000, "no expression"),
        ("x+" * 9000 + "x", "at most 10,000"),
        ("-" * 5000 + "x", "nested"),
        ("sin(" * 160 + "x" + ")" * 160, "nested"),
        ("(0<" * 40 + "x" + "<1)" * 40, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_refuses_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, ("x",))


TOKENS = [*"x12.e()+-*/^<>=,&|[]{}:'_@ ", "**", "sin", "where", "if", "else", "__class__", "lambda"]


@given(st.lists(st.sampled_from(TOKENS), max_size=14).map("".join) | st.text(max_size=30))
def test_any_text_gives_numbers_or_an_input_error(text):
    with contextlib.suppress(InputError), np.errstate(all="ignore"):
        assert np.asarray(parse(text, ("x",))(X)).dtype == float


def _grown(inner):
    unary = st.tuples(st.sampled_from(["sin", "cos", "tanh", "abs"]), inner)
    binary = st.tuples(inner, st.sampled_from("+-*"), inner)
    return unary.map(lambda u: (f"{u[0]}({u[1][0]})", FUNCTIONS[u[0]][0](u[1][1]))) | binary.map(
        lambda b: (
            f"({b[0][0]} {b[1]} {b[2][0]})",
            {"+": np.add, "-": np.subtract, "*": np.multiply}[b[1]](b[0][1], b[2][1]),
        )
    )


@given(st.recursive(st.sampled_from([("x", X), ("2", 2.0), ("0.3", 0.3)]), _grown, max_leaves=12))
def test_generated_expressions_have_their_values(pair):
    np.testing.assert_array_equal(parse(pair[0], ("x",))(X), pair[1])
