"""What holds of any case. `pytest tests/generated --hypothesis-profile hunt` tries far more."""

import warnings

import numpy as np
from hypothesis import HealthCheck, assume, given, note, settings
from hypothesis import strategies as st

import fluxlab
from fluxlab.case.case import load_case
from generated.problems import BEDS, PROBLEMS, SCHEMES, UNITS, either_side, one, table
from generated.units import Units

CELLS = 16
PLAIN = Units()
#: A whole case costs as much as many examples of other tests.
SOME = settings(max_examples=settings().max_examples // 20, suppress_health_check=list(HealthCheck))


class Run:
    """A run that ended well and warned of nothing that voids it, in the problem's own units."""

    def __init__(self, problem, scheme, units=PLAIN, cells=CELLS, outputs=1):
        case = units.written(problem)
        case["grid"]["cells"], case["time"]["outputs"] = cells, outputs
        note(f"fluxlab.run({case}, {scheme!r})")
        with warnings.catch_warnings(action="ignore"):
            result = fluxlab.run(case, scheme)
        self.report = fluxlab.summary(result)
        said = self.report.get("warnings", [])
        assume(all("positivity" in each or "vapour" in each for each in said))
        model = load_case(case, scheme).model
        self.names = model.variables
        #: On (time, variable, cell).
        self.u = np.stack(
            [result[name].values / units.of(name, model.label()) for name in self.names], axis=1
        )[..., :: 1 if units.length > 0 else -1]


def distance(a, b):
    """The mean difference at the end, on the coarser grid."""
    cells = min(a.u.shape[-1], b.u.shape[-1])
    first, second = (run.u[-1].reshape(len(run.names), cells, -1).mean(-1) for run in (a, b))
    return abs(first - second).mean()


def all_but(*models):
    return st.one_of([each for model, each in PROBLEMS.items() if model not in models])


def drawn(data, problems, suits=lambda scheme: True):
    """A problem, and a scheme that its model does not refuse."""
    problem = data.draw(problems)

    def runs(scheme):
        try:
            return suits(load_case(PLAIN.written(problem), scheme).scheme)
        except fluxlab.InputError:
            return False

    return problem, data.draw(SCHEMES.filter(runs))


def is_symmetric(scheme):
    return scheme.reconstruction.symmetric and scheme.flux.symmetric and is_continuous(scheme)


def is_continuous(scheme):
    """Whether round-off stays small. Where ENO's differences tie, it chooses the stencil."""
    return scheme.reconstruction.label() != "eno"


def is_free_of_scale(scheme):
    return is_continuous(scheme) and getattr(scheme.reconstruction, "eps", 0) < 1e-30


def captures_shocks(scheme):
    """Centred fluxes and unlimited stencils ring at a shock, and need not converge there."""
    rings = scheme.reconstruction.label() in ("fixed-stencil", "compact")
    return not rings and scheme.flux.label() != "central"


@SOME
@given(st.data(), UNITS)
def test_totals_are_kept_between_closed_ends(data, units):
    problem, scheme = drawn(data, all_but("hamilton-jacobi"))
    assume("source" not in problem["model"])
    assume("steady" not in problem["initial"])
    parity = load_case(PLAIN.written(problem)).model.parity or [-1]
    end = data.draw(one("periodic", "wall")) if max(parity) > 0 else "periodic"
    totals = Run(problem | {"boundary": (end, end)}, scheme, units, outputs=3).u.mean(-1)
    kept = np.equal(parity, max(parity))
    assert np.ptp(totals, axis=0)[kept].max() < 1e-12


@SOME
@given(st.data(), UNITS)
def test_a_mirrored_case_gives_the_mirrored_answer(data, units):
    problem, scheme = drawn(data, all_but("river"), is_symmetric)
    gap = distance(Run(problem, scheme, units), Run(problem, scheme, units.mirrored()))
    assert gap < 1e-7, gap


@SOME
@given(st.data(), UNITS)
def test_no_answer_depends_on_units_or_origins(data, units):
    assume(units != PLAIN)
    problem, scheme = drawn(data, all_but(), is_free_of_scale)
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
    problem, scheme = drawn(data, all_but(), captures_shocks)
    coarse, fine = (Run(problem, scheme, cells=n) for n in (CELLS, 4 * CELLS))
    if "errors" in fine.report:
        gaps = [sum(r.report["errors"][n]["l1"] for n in r.names) for r in (coarse, fine)]
    else:
        gaps = [distance(r, Run(problem, "upwind", cells=r.u.shape[-1])) for r in (coarse, fine)]
    assert gaps[1] < 0.8 * gaps[0] + 1e-5, ("errors" in fine.report, gaps)


@SOME
@given(st.data(), UNITS, one(0.3, 1.0))
def test_a_lake_stays_at_rest(data, units, level):
    ends = [{"name": "inflow", "surface": level}, {"name": "inflow", "discharge": 0.0}]
    lakes = table(
        model=table(name="shallow-water", gravity=0.1, bed=BEDS, dry=1e-10),
        initial={"surface": level},
        boundary=either_side("wall", "outflow", {"name": "outflow", "degree": 1}, *ends),
    )
    u = Run(*drawn(data, lakes), units).u
    assert abs(u[-1] - u[0]).max() < 1e-9, abs(u[-1] - u[0]).max()
