"""What holds of any case. `pytest tests/generated --hypothesis-profile hunt` tries far more."""

import re
import warnings

import numpy as np
from hypothesis import HealthCheck, Phase, assume, given, note, settings
from hypothesis import strategies as st

import fluxlab
from fluxlab.case.loading import load_case
from fluxlab.planning.courant_number import with_step
from generated.problems import (
    BEDS,
    FIXED,
    PROBLEMS,
    ROUGHNESS,
    SCHEMES,
    UNITS,
    either_side,
    one,
    perhaps,
    table,
)
from generated.units import Units, on_a_plane

CELLS = 16
PLAIN = Units()
#: The warnings that leave the cells as right as they were.
HARMLESS = "positivity|vapour|cannot be recorded|frames are too few|still rising"
#: A whole case costs as much as many examples of other tests, so none is shrunk.
SOME = settings(
    max_examples=settings().max_examples // 20,
    phases=[Phase.explicit, Phase.reuse, Phase.generate],
    suppress_health_check=list(HealthCheck),
)


class Run:
    """A run that ended well and warned of nothing that voids it, in the problem's own units."""

    def __init__(self, problem, scheme, units=PLAIN, cells=CELLS, axis=None, **time):
        case = units.written(problem)
        case["grid"]["cells"] = cells
        case["time"] |= {"outputs": 1} | time
        loaded = load_case(case, scheme)
        case = on_a_plane(case, axis) if axis else case
        note(f"fluxlab.run({case}, {scheme!r})")
        with warnings.catch_warnings(action="ignore"):
            try:
                result = fluxlab.run(case, scheme)
            except fluxlab.RunError:
                assume(captures_shocks(loaded.scheme))
                raise
        self.report = fluxlab.summary(result)
        said = self.report.get("warnings", [])
        assume(all(re.search(HARMLESS, each) for each in said))
        model, rows = loaded.model, []
        self.names = model.variables
        for name in self.names:
            field = result[name if name in result else f"{name}_{axis}"]
            values = field.transpose(..., axis).values[:, 0] if axis else field.values
            rows.append(values.reshape(len(values), -1, cells) / units.of(name, model.label()))
        #: On (time, variable and span, cell).
        self.u = np.concatenate(rows, axis=1)[..., :: 1 if units.length > 0 else -1]


def distance(a, b):
    """The mean difference at the end, on the coarsest grid."""
    first, second = (run.u[-1].reshape(len(run.u[0]), CELLS, -1).mean(-1) for run in (a, b))
    return abs(first - second).mean()


def all_but(*kinds):
    """Each kind is as likely as any other, however many branches it has."""
    return st.sampled_from([kind for kind in PROBLEMS if kind not in kinds]).flatmap(PROBLEMS.get)


def drawn(data, problems, suits=lambda scheme: True):
    """A problem, and a scheme that its model does not refuse."""
    problem = data.draw(problems)

    def runs(scheme):
        try:
            case = load_case(PLAIN.written(problem), scheme)
            return suits(case.scheme) and bool(with_step(case))
        except fluxlab.InputError:
            return False

    return problem, data.draw(SCHEMES.filter(runs))


def is_symmetric(scheme):
    return scheme.reconstruction.symmetric and scheme.flux.symmetric and is_continuous(scheme)


def is_continuous(scheme):
    """Whether round-off stays small. Where ENO's differences tie, it chooses the stencil."""
    return scheme.reconstruction.label() != "eno"


def is_free_of_scale(scheme):
    has_scale = getattr(scheme.reconstruction, "eps", 0) > 1e-30 or hasattr(scheme.stepper, "scale")
    return is_continuous(scheme) and not has_scale


def runs_on_a_plane(scheme):
    """At the order that it has on a line, which `primitive` limits on a plane alone."""
    return not (scheme.stepper_form.solves or scheme.reconstruction.on_primitives)


def captures_shocks(scheme):
    """Centred fluxes and unlimited stencils ring at a shock, and may fail there."""
    rings = scheme.reconstruction.label() in ("fixed-stencil", "compact")
    return not rings and scheme.flux.label() not in ("central", "lax-wendroff", "maccormack")


@SOME
@given(st.data(), UNITS)
def test_totals_are_kept_between_closed_ends(data, units):
    problem, scheme = drawn(data, all_but("hamilton-jacobi", "acoustics", "manufactured", *FIXED))
    assume(not {"source", "rain"} & {*problem, *problem["model"]})
    assume("steady" not in problem["initial"])
    model = load_case(PLAIN.written(problem)).model
    parity = model.parity or [-1]
    can_close = max(parity) > 0 and model.label() != "relaxation"  # Its even variable has a source.
    end = data.draw(one("periodic", "wall")) if can_close else "periodic"
    totals = Run(problem | {"boundary": (end, end)}, scheme, units, outputs=3).u.mean(-1)
    kept = {"relaxation": [0], "mhd": [0, 6]}.get(model.label(), np.equal(parity, max(parity)))
    assert np.ptp(totals, axis=0)[kept].max() < 1e-12


@SOME
@given(st.data(), UNITS)
def test_a_mirrored_case_gives_the_mirrored_answer(data, units):
    problem, scheme = drawn(data, all_but("river", *FIXED), is_symmetric)
    # Where waves leave a face both ways, ADER takes the source and the medium from its left.
    jumps = "acoustics" in str(problem) or "X <" in str([problem["model"], problem.get("source")])
    assume(not (jumps and "ader" in str(scheme)))
    gap = distance(Run(problem, scheme, units), Run(problem, scheme, units.mirrored()))
    assert gap < 1e-7, gap


@SOME
@given(st.data(), UNITS.filter(lambda units: units != PLAIN))
def test_no_answer_depends_on_units_or_origins(data, units):
    problem, scheme = drawn(data, all_but(*FIXED), is_free_of_scale)
    gap = distance(Run(problem, scheme), Run(problem, scheme, units))
    assert gap < 1e-7, gap


@SOME
@given(st.data(), one(3, 7, 40))
def test_outputs_matter_no_more_than_the_grid(data, outputs):
    problem, scheme = drawn(data, all_but())
    coarse, fine = Run(problem, scheme), Run(problem, scheme, cells=2 * CELLS)
    gap, error = distance(coarse, Run(problem, scheme, outputs=outputs)), distance(coarse, fine)
    assert gap <= 4 * error + 1e-6, (gap, error)


@SOME
@given(st.data())
def test_schemes_converge_to_one_solution_which_is_the_exact_one(data):
    # First order damps the waves of `kdv` away on any grid that is affordable here.
    problem, scheme = drawn(data, all_but("kdv"), captures_shocks)
    coarse, fine = (Run(problem, scheme, cells=n) for n in (CELLS, 4 * CELLS))
    if "errors" in fine.report:
        gaps = [sum(r.report["errors"][n]["l1"] for n in r.names) for r in (coarse, fine)]
    else:
        rough, finer = (Run(problem, "upwind", cells=n) for n in (CELLS, 4 * CELLS))
        # On the coarse grid both may have dropped to first order, and agree in their error.
        gaps = [max(distance(coarse, rough), distance(rough, finer)), distance(fine, finer)]
    assert gaps[1] < 0.8 * gaps[0] + 1e-5, ("errors" in fine.report, gaps)


@SOME
@given(st.data(), one("x", "y"))
def test_a_plane_wave_is_that_of_a_line(data, axis):
    def is_planar(problem):
        model = load_case(PLAIN.written(problem)).model
        return model.vectors is not None and "Rows" not in str(problem)

    problem, scheme = drawn(data, all_but(*FIXED).filter(is_planar), runs_on_a_plane)
    line, fine = (Run(problem, scheme, cells=n, cfl=0.4) for n in (CELLS, 2 * CELLS))
    gap, error = distance(line, Run(problem, scheme, axis=axis, cfl=0.4)), distance(line, fine)
    assert gap <= 4 * error + 1e-6, (gap, error)


@SOME
@given(st.data(), UNITS, one(0.3, 1.0))
def test_a_lake_stays_at_rest(data, units, level):
    ends = [{"name": "inflow", "surface": level}, {"name": "inflow", "discharge": 0.0}]
    lakes = table(
        model=table(name="shallow-water", gravity=0.1, bed=BEDS, dry=1e-10),
        initial={"surface": level},
        boundary=either_side("wall", "outflow", {"name": "outflow", "degree": 1}, *ends),
    )
    u = Run(*drawn(data, perhaps(lakes, "model", **ROUGHNESS, bed_step="energy")), units).u
    np.testing.assert_allclose(u[-1], u[0], rtol=0, atol=1e-9)
