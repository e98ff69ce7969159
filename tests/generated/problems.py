"""Problems on 0 < X < 1 and 0 < T < 1, whose waves cross about half of that."""

from hypothesis import strategies as st

from generated.units import Rows, Units
from support import composed, every, part

#: From 0 to 1, in a coordinate Z, with a feature at A.
SMOOTH = ["0.5 + sin(2*pi*(Z - A))/2", "exp(-60*(Z - A)^2)", "Z", "1 - Z"]
KINKED = ["min(2*abs(Z - A), 1)", "max(1 - 30*(Z - A)^2, 0)"]
JUMPING = ["Z < A", "Z > A", "abs(Z - A) < 0.17"]


def one(*choices):
    """Any of these values, or a draw from any that is a strategy."""
    return st.one_of(c if isinstance(c, st.SearchStrategy) else st.just(c) for c in choices)


def table(**keys):
    return st.fixed_dictionaries({key: one(value) for key, value in keys.items()})


def curve(along, low, high, shapes=SMOOTH + KINKED + JUMPING):
    """A number, an expression or a table between two bounds."""
    levels = st.sampled_from([low, high, 0.3 * low + 0.7 * high])

    def expression(shape, at):
        return f"{low} + {high - low}*({shape.replace('Z', along).replace('A', str(at))})"

    def rows(values):
        return Rows(along, [((k / (len(values) - 1)) ** 1.2, v) for k, v in enumerate(values)])

    expressions = st.builds(expression, st.sampled_from(shapes), one(0.5, 0.23, 0.71))
    return one(expressions, st.lists(levels, min_size=3, max_size=7).map(rows), levels)


def given(name="inflow", **bounds):
    return table(name=name, **{key: curve("T", *each) for key, each in bounds.items()})


def either_side(*ends):
    return one(st.tuples(one(*ends), one(*ends)), ("periodic", "periodic"))


def downstream(inflow):
    """The ends of a flow to the right."""
    outflow = one("outflow", {"name": "outflow", "degree": 1})
    return one(st.tuples(one(inflow, "outflow"), outflow), ("periodic", "periodic"))


def problem(name, options, initial, boundary):
    return table(model=table(name=name, **options), initial=initial, boundary=boundary)


SOURCES = one("0", "-2*U", "cos(7*T)*(X < 0.4)", "3*(abs(T - 0.4) < 0.03)", "U*(1 - U)")
BEDS = one(0.0, curve("X", 0.0, 0.6))
PROBLEMS = {
    "advection": problem(
        "advection",
        {"speed": one(0.5, 0.83)},
        table(u=curve("X", -1.0, 1.0)),
        downstream(given(u=(-1.0, 1.0))),
    ),
    "burgers": problem(
        "burgers", {}, table(u=curve("X", -0.4, 0.6)), either_side("outflow", given(u=(-0.5, 0.5)))
    ),
    "scalar": st.one_of(
        problem(
            "scalar",
            {"flux": one("U^2/4", "U^1.5/3", "U^3/5", "U^2/(U^2 + (1 - U)^2)/3"), **source},
            table(u=curve("X", 0.0, 1.0)),
            downstream(given(u=(0.0, 1.0))),
        )
        for source in ({}, {"source": SOURCES}, {"flux": one("U*T", "U*(2 + sin(2*pi*X))/4")})
    ),
    "hamilton-jacobi": problem(
        "hamilton-jacobi",
        {"hamiltonian": one("P^2/4", "-cos(P + 1)/2", "abs(P)/2", "P*T + U", "sqrt(1 + P^2)/2")},
        table(phi=one("sin(2*pi*X)/6", "abs(X - 0.5)", "-abs(X - 0.5)", "min(X, 0.2, 1 - X)")),
        either_side("outflow"),
    ),
    "linear-wave": problem(
        "linear-wave",
        {"tension": one(0.25, 0.6)},
        table(v=curve("X", -1.0, 1.0), w=curve("X", -1.0, 1.0)),
        either_side("wall", "outflow", given("characteristic", v=(-1.0, 1.0)), given(w=(0.0, 1.0))),
    ),
    "euler": problem(
        "euler",
        {"gamma": one(1.4, 5 / 3)},
        table(
            density=curve("X", 0.3, 1.0),
            velocity=curve("X", -0.15, 0.15),
            pressure=curve("X", 0.01, 0.05),
        ),
        either_side("wall", "outflow"),
    ),
    "shallow-water": problem(
        "shallow-water",
        {"gravity": 0.1, "bed": BEDS, "dry": 1e-10},
        table(
            surface=one(curve("X", 0.8, 1.2), curve("X", 0.0, 1.0)),
            velocity=one(0.0, curve("X", -0.15, 0.15)),
        ),
        either_side("wall", "outflow", given(surface=(0.3, 1.1)), given(discharge=(-0.05, 0.05))),
    ),
    "river": problem(
        "river",
        {
            "slope": 0.01,
            "manning": one(0.2, curve("X", 0.2, 0.3)),
            "width": one(4.0, curve("X", 2.0, 4.0)),
        },
        one(table(area=curve("X", 0.0, 2.0)), {"steady": True}),
        st.tuples(given(discharge=(0.0, 0.6)), one("outflow")),
    ),
    "water-hammer": problem(
        "water-hammer",
        {"wave_speed": 0.8, "density": 1.0, "friction": one(0.0, 0.5)},
        table(velocity=curve("X", -1.0, 1.0), pressure=curve("X", 1.0, 2.0)),
        either_side("wall", given("reservoir", pressure=(1.0, 2.0)), given(velocity=(-1.0, 1.0))),
    ),
}

#: Powers of two, so that a jump on a face stays on it.
SCALES = one(1.0, 2.0**-20, 2.0**20)
UNITS = st.builds(
    lambda length, time, size, x0, t0: Units(length, time, size, x0 * length, t0 * time),
    SCALES,
    SCALES,
    SCALES,
    one(0.0, -0.5, 4096.0),
    one(0.0, -1.0, 4096.0),
)

RECONSTRUCTIONS = st.builds(
    lambda name, options: part(name, **options),
    st.sampled_from(list(every("reconstruction"))),
    one({}, {"characteristic": True}, {"primitive": True}),
)
SCHEMES = one(
    st.sampled_from(list(every("scheme"))),
    st.builds(composed, RECONSTRUCTIONS, st.sampled_from(list(every("flux")))),
)
