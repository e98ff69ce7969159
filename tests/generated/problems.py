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


def problem(name, options, initial, boundary, **tables):
    return table(model=table(name=name, **options), initial=initial, boundary=boundary, **tables)


def perhaps(problems, key, **options):
    """The problems, some of them with one of these options in their table `key`."""
    extras = one({}, one(*(table(**{name: value}) for name, value in options.items())))
    return st.builds(
        lambda each, extra: each | {key: each.get(key, {}) | extra} if extra else each,
        problems,
        extras,
    )


def manufactured(name, options, transport):
    """u is a growing wave W, whose source is u_t + the `transport` in W, W_X and W_XX."""
    wave = {"W_XX": "(-pi^2*(1 + T)*sin(2*pi*X))", "W_X": "(pi/2*(1 + T)*cos(2*pi*X))"}
    u = "(0.1 + (1 + T)*sin(2*pi*X)/4)"
    source = f"sin(2*pi*X)/4 + {transport} + W - U"
    for letters, meaning in (wave | {"W": u}).items():
        source = source.replace(letters, meaning)
    tables = {"source": {"u": source}, "exact": {"u": u}}
    return problem(name, options, {"u": u.replace("T", "0")}, either_side("exact"), **tables)


LINEAR_SOURCES = one("0", "-2*U", "cos(7*T)*(X < 0.4)", "3*(abs(T - 0.4) < 0.03)")
SOURCES = one(LINEAR_SOURCES, "U*(1 - U)")
BEDS = one(0.0, curve("X", 0.0, 0.6))
SHUTTER = {"name": "switch", "where": "T < 0.4", "then": "outflow", "otherwise": "wall"}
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
        table(phi=one("sin(2*pi*X)/6", "abs(X - 0.5)", "-abs(X - 0.5)", "min(0.2, X - X^2)")),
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
        either_side(
            "wall",
            "outflow",
            SHUTTER,
            given(pressure=(0.03, 0.05), density=(0.5, 1.0), velocity=(0.0, 0.0)),
        ),
    ),
    "shallow-water": problem(
        "shallow-water",
        {"gravity": 0.1, "bed": BEDS, "dry": 1e-10},
        table(
            surface=one(curve("X", 0.8, 1.2), curve("X", 0.0, 1.0)),
            velocity=one(0.0, curve("X", -0.15, 0.15)),
        ),
        either_side(
            "wall", "outflow", SHUTTER, given(surface=(0.3, 1.1)), given(discharge=(-0.05, 0.05))
        ),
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
    "advection-diffusion": problem(
        "advection-diffusion",
        {"speed": one(0.0, 0.5), "diffusion": one(0.002, 0.02)},
        table(u=curve("X", -1.0, 1.0)),
        either_side("outflow", given(u=(-1.0, 1.0))),
    ),
    "kdv": problem(
        "kdv",
        {"nonlinearity": one(0.0, 0.3), "dispersion": one(1e-4, -1e-4)},
        table(u=one("sin(2*pi*X)", "exp(-60*(X - 0.5)^2)")),
        ("periodic", "periodic"),
    ),
    "relaxation": problem(
        "relaxation",
        {"speed": 0.8, "epsilon": one(0.5, 0.02)},
        table(u=curve("X", -0.3, 0.5)),
        either_side("wall", "outflow", given(u=(-0.3, 0.3))),
    ),
    "acoustics": problem(
        "acoustics",
        {"density": one(1.0, curve("X", 1.0, 3.0)), "bulk_modulus": curve("X", 0.1, 0.4)},
        table(pressure=curve("X", -1.0, 1.0), velocity=curve("X", -1.0, 1.0)),
        either_side("wall", "outflow", given(pressure=(-1.0, 1.0)), given(velocity=(-1.0, 1.0))),
    ),
    "two-layer": problem(
        "two-layer",
        {"gravity": 0.2, "density_ratio": one(0.3, 0.7)},
        table(
            upper_depth=curve("X", 0.5, 0.7),
            lower_depth=curve("X", 0.6, 0.8),
            upper_velocity=curve("X", -0.03, 0.03),
            lower_velocity=0.0,
        ),
        either_side(
            "wall", "outflow", given(upper_discharge=(-0.02, 0.02), lower_depth=(0.6, 0.8))
        ),
    ),
    "mhd": problem(
        "mhd",
        {"field_x": one(0.0, 0.2)},
        table(
            density=curve("X", 0.4, 1.0),
            velocity_x=curve("X", -0.1, 0.1),
            velocity_y=one(0.0, curve("X", -0.1, 0.1)),
            velocity_z=0.0,
            field_y=curve("X", -0.2, 0.2),
            field_z=one(0.0, 0.1),
            pressure=curve("X", 0.03, 0.06),
        ),
        either_side("wall", "outflow"),
    ),
    "manufactured": st.one_of(
        manufactured("advection", {"speed": 0.5}, "W_X/2"),
        manufactured("burgers", {"viscosity": 0.01}, "W*W_X - W_XX/100"),
    ),
}
ROUGHNESS = {"manning": one(0.5, 5.0, curve("X", 0.0, 3.0)), "darcy": 30.0, "chezy": 0.3}
PROBLEMS["burgers"] = perhaps(PROBLEMS["burgers"], "model", viscosity=0.01)
PROBLEMS["rough water"] = perhaps(
    perhaps(PROBLEMS["shallow-water"], "model", **ROUGHNESS),
    "model",
    rain=one(0.2, "0.5*(X < 0.4)*(T < 0.5)"),
    bed_step="energy",
)
for name, variable in {
    "advection": "u",
    "advection-diffusion": "u",
    "linear-wave": "v",
    "acoustics": "pressure",
}.items():
    PROBLEMS[name] = perhaps(PROBLEMS[name], "source", **{variable: LINEAR_SOURCES})
for name, variable in {"euler": "momentum", "shallow-water": "discharge"}.items():
    PROBLEMS[name] = perhaps(PROBLEMS[name], "source", **{variable: one("-2*U", "-U*T*X")})

#: These fix their own lengths, and cannot be written in other units.
RELEASES = table(
    loops=one(1, 2), amplitude=one(0.01, -0.03), velocity=one(0.0, "0.1*exp(-60*(s - 0.4)^2)")
)
SUPPORTS = ("support", "support")
FIXED = {
    "string": problem("taut-string", {"spans": one(1, 2), "pretension": 0.3}, RELEASES, SUPPORTS),
    "cable": problem(
        "cable", {"spans": one(1, 3), "force": one(0.0, "sin(5*t)/span")}, RELEASES, SUPPORTS
    ),
    "line": problem(
        "overhead-line",
        {
            "span": 300.0,
            "sag": 8.0,
            "conductor": "drake",
            "string": 3.0,
            "wind": {"speed": 8.0},
        },
        RELEASES,
        ("suspension", "suspension"),
    ),
    "waves": problem(
        "free-surface",
        {"gravity": 2.0, "depth": one(0.2, 1.0), "frame_speed": one(0.0, 0.4)},
        one(table(wave_height=one(0.01, 0.05)), {"elevation": "0.02*sin(pi*X)^4"}),
        ("periodic", "periodic"),
    ),
}
FIXED["line"] = perhaps(FIXED["line"], "model", span=[300.0, 250.0], motion="3d")
PROBLEMS |= FIXED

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
#: Forward Euler and leapfrog are stable with few reconstructions, and come with those as recipes.
STEPPERS = sorted(set(every("stepper")) - {"euler", "one-step", "leapfrog", "butcher"})
SCHEMES = one(
    st.builds(composed, RECONSTRUCTIONS, one("upwind", "rusanov"), st.sampled_from(STEPPERS)),
    st.sampled_from(list(every("scheme"))),
    st.builds(composed, RECONSTRUCTIONS, st.sampled_from(list(every("flux")))),
)
