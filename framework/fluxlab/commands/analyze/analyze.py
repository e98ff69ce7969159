"""Analysing schemes: stability, modified equation and portraits."""

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from fluxlab.analysis import portraits
from fluxlab.analysis.linear_equation import LinearEquation
from fluxlab.analysis.model_problems import AdvectionDiffusion, Transport
from fluxlab.analysis.modified_equation import ModifiedEquation
from fluxlab.analysis.response import Response
from fluxlab.analysis.stepper_trials import hides_memory
from fluxlab.analysis.verdict import Verdict
from fluxlab.analysis.von_neumann import amplification
from fluxlab.basics.errors import InputError, explain, warn
from fluxlab.case.loading import Source, load_case, load_plugins
from fluxlab.case.options import Converter
from fluxlab.case.schemes import build_scheme, labelled
from fluxlab.discretisation.choice import adapted_scheme
from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.interfaces.scheme import Scheme
from fluxlab.output.results.result import plain, provenance
from fluxlab.output.text.analysis_tables import root_label
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver

#: The cells per wavelength at which portraits are computed, both for drawing them and for finding
#: how many cells a wave needs.
CURVE = np.concatenate([2 / np.linspace(1, 0.1, 73)[:-1], np.geomspace(20, 1e6, 48)])
#: The shorter list for measured portraits, where each point costs a real step.
MEASURED_CURVE = np.array([2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 14, 20, 32, 64, 128, 512, 2048])


@attrs.frozen(kw_only=True)
class Request:
    """The options of `analyze` that say which figures are wanted."""

    cfl: Sequence[float] = (0.25, 0.5, 0.75)
    cells_per_wave: Sequence[float] = (4.0, 10.0, 20.0)
    error: float = 0.01
    distance: float = 10.0
    measured: bool = False

    def __attrs_post_init__(self) -> None:
        if not all(0 < value < 1e6 for value in (*self.cfl, self.error, self.distance)):
            raise InputError("cfl, error and distance must be above 0, and below a million")
        if not all(2 <= value < 1e9 for value in self.cells_per_wave):
            raise InputError("cells-per-wave must be at least 2, the shortest wave on a grid")


class Analysed(NamedTuple):
    """One scheme's figures, and its portraits by their labels."""

    report: dict[str, Any]
    curves: dict[str, Any]


def analyze(
    schemes: Any,
    case: Source | None = None,
    *,
    cfl: Iterable[float] | None = None,
    cells_per_wave: Iterable[float] | None = None,
    error: float = 0.01,
    distance: float = 10.0,
    measured: bool = False,
    diffusion: float | None = None,
    dispersion: float | None = None,
    equation: str | None = None,
    set: Mapping[str, Any] | None = None,
    plugins: Iterable[str | Path] = (),
) -> xr.Dataset:
    """Analyse one scheme, a list of them, or a dict of them by label.

    They act on advection, or with `case` on its model about the mean of its initial state. The
    cells needed are those for `error` after `distance` wavelengths. `measured` takes one real step
    in place of the linear form. `diffusion`, D / (u dx), and `dispersion`, Omega / (u dx^2), each
    add the exact portrait of that equation, and on advection each scheme's portrait and limit
    there. Any linear `equation`, as "U_tt = 4*U_xx", adds its exact portraits.
    """
    lists = {"cfl": cfl, "cells_per_wave": cells_per_wave}
    distinct = {k: tuple(dict.fromkeys(map(float, v))) for k, v in lists.items() if v is not None}
    given: Any = {name: each for name, each in distinct.items() if each}
    request = Request(error=error, distance=distance, measured=measured, **given)
    load_plugins(plugins)
    responses = {}
    for name, each in labelled(schemes).items():
        if case is None:
            responses[name] = to_transport(build_scheme(each, Converter()))
        else:
            responses[name] = _to_model(case, each, set)
    numbers = {"diffusion": diffusion, "dispersion": dispersion}
    exact, terms = {"advection": LinearEquation.guinots()}, {}
    for name, number in numbers.items():
        if number is None:
            continue
        if not abs(number) < 1e9:
            raise InputError(f"{name} must be a number of size below 1e9, not {number:g}")
        exact[f"advection-{name}"] = LinearEquation.guinots(**{name: number})
        term: Any = {name: number}
        terms[f"advection-{name}"] = AdvectionDiffusion(**term)
    if equation is not None:
        exact[equation] = LinearEquation.parse(equation)
    terms = terms if case is None else {}
    analysed = [_analysed(name, each, request, terms) for name, each in responses.items()]
    return _dataset(analysed, request, exact)


def analysis_where_possible(schemes: Mapping[str, Scheme], cfl: float) -> xr.Dataset:
    """The analysis of schemes on advection, for a report, without those that cannot be analysed."""
    request, analysed = Request(cfl=[cfl]), []
    for name, scheme in schemes.items():
        try:
            analysed.append(_analysed(name, to_transport(scheme), request, {}))
        except InputError:
            continue
        except Exception as error:
            warn(f"{name} cannot be analysed: {explain(error)}")
    return _dataset(analysed, request, {"advection": LinearEquation.guinots()})


def to_transport(scheme: Scheme) -> Response:
    response = Response.to_transport(_without_hidden_memory(scheme))
    return attrs.evolve(response, scheme=adapted_scheme(response.scheme, Transport()))


def _without_hidden_memory(scheme: Scheme) -> Scheme:
    if hides_memory(scheme.stepper):
        raise InputError(
            f"{scheme.stepper.title()} remembers earlier steps where they cannot be seen; "
            "keep them with L.remember, or measure it with `fluxlab compare`"
        )
    return scheme


def _to_model(source: Source, scheme: Any, settings: Mapping[str, Any] | None) -> Response:
    """The response of a scheme on a case's model, about the mean of its initial state."""
    case = load_case(source, scheme, settings)
    case = attrs.evolve(case, timing=attrs.evolve(case.timing, cfl=1.0, dt=None))
    if not case.method.takes_variables:
        raise InputError(f"{case.model.title()} has no amplification matrix; leave out --case")
    now = Solver(plan_for(case.problem, case.scheme, case.timing)).now
    mean = now.state.map(lambda v: float(np.mean(v)))
    scale = np.maximum(np.abs(list(mean)), np.ptp(now.u, axis=(1, 2)))
    stencils = DiffusionStencils.of(case.model, case.scheme, case.left.periodic)
    dx = float(case.grid.sizes.min())
    scheme = _without_hidden_memory(case.scheme)
    response = Response(scheme, case.model, mean, scale, dx=dx, stencils=stencils)
    if not response.speed > 1e-12 * np.abs(case.model.speeds(now.state)).max():
        raise InputError("no wave moves in the mean of the initial state; give another [initial]")
    return response


def _analysed(
    name: str, response: Response, request: Request, terms: Mapping[str, AdvectionDiffusion]
) -> Analysed:
    """Analyse one scheme, and add its limit and portraits on each equation in `terms`."""
    report, curve = _scheme(response, request)
    curves = _by_root(name, *curve)
    for equation, model in terms.items():
        try:
            other, curve = _scheme(response.with_terms(model), request)
        except InputError:
            report["notes"].append(f"it does not run on {equation}")
            continue
        kept = {key: other[key] for key in ("cfl_limit", "unconditionally_stable", "portrait")}
        report.setdefault("on", []).append({"equation": equation} | kept)
        curves |= _by_root(f"{name} on {equation}", *curve)
    return Analysed({"scheme": name} | report, curves)


def _dataset(
    schemes: Sequence[Analysed], request: Request, exact: Mapping[str, LinearEquation]
) -> xr.Dataset:
    reports = [each.report for each in schemes]
    curves = {label: curve for each in schemes for label, curve in each.curves.items()}
    equations = []
    for name, each in exact.items():
        portrait = _portrait(each.factors, 1.0, request)
        equations.append({"equation": name, "stable": each.is_stable, "portrait": portrait})
        curves |= _by_root(f"exact {name}", *_curves(each.factors, 1.0, request, CURVE))
    cells = np.unique(np.concatenate([CURVE, MEASURED_CURVE, request.cells_per_wave]))
    values = np.full((len(curves), 4, len(request.cfl), len(cells)), np.nan)
    for row, (own, curve) in zip(values, curves.values(), strict=True):
        row[..., np.searchsorted(cells, own)] = curve
    dims = ("scheme", "cfl", "cells_per_wave")
    names = ("amplitude", "phase_speed", "real", "imaginary")
    wanted = {"error": request.error, "distance": request.distance}
    report = {"schemes": reports, "exact": equations, "cells_needed_for": wanted}
    return xr.Dataset(
        {name: (dims, values[:, k]) for k, name in enumerate(names)},
        dict(zip(dims, (list(curves), list(request.cfl), cells), strict=True)),
        provenance() | {"content": "analysis", "report": json.dumps(plain(report))},
    )


def _by_root(name: str, cells: Any, curves: Any) -> dict[str, Any]:
    return {root_label(name, k): (cells, each) for k, each in enumerate(curves)}


def _curves(factors: portraits.Factors, speed: float, request: Request, cells: Any) -> Any:
    """The wavelengths, and the portraits as `(root, quantity, cfl, wavelength)`."""
    cells, rows = np.union1d(cells, request.cells_per_wave), []
    for cfl in request.cfl:
        factor, phase = factors(cfl, cells)
        ratio = portraits.phase_speed(phase, cfl * speed, cells)
        rows.append([abs(factor), ratio, factor.real, factor.imag])
    return cells, np.transpose(rows, (2, 1, 0, 3))


def _portrait(factors: portraits.Factors, speed: float, request: Request) -> list[dict[str, Any]]:
    """The amplitude and phase speed at each requested Courant number and wavelength."""
    cells, curves = _curves(factors, speed or np.nan, request, [])
    entries = []
    for (i, cfl), m in itertools.product(enumerate(request.cfl), request.cells_per_wave):
        roots = curves[:, :2, i, np.searchsorted(cells, m)]
        first, *others = ({"amplitude": a, "phase_speed": c} for a, c in roots)
        entry = {"cfl": cfl, "cells_per_wave": m, **first}
        entries.append(entry | ({"other_roots": others} if others else {}))
    return entries


def _scheme(response: Response, request: Request) -> tuple[dict[str, Any], Any]:
    """The report on one scheme, and the `_curves` of the model's fastest wave."""
    verdict, is_system = Verdict(response), not isinstance(response.model, Transport)
    linear = None if request.measured or verdict.loses_order else verdict.form
    speeds = portraits.wave_basis(response)[0].round(12)
    factors = portraits.linear_factors if linear else portraits.measured_factors
    waves = [factors(linear or response, k) for k in range(len(speeds))]
    main = len(speeds) - 1 if speeds[-1] >= -speeds[0] else 0
    report: dict[str, Any] = {
        "method": ("linear" if verdict.is_linear else "linear weights") if linear else "measured",
        "order": verdict.order,
        "declared_order": response.scheme.order,
        "cfl_limit": verdict.limit,
        "unconditionally_stable": verdict.limit == np.inf,
        "modified_equation": None,
        "portrait": _portrait(waves[main], speeds[main], request),
        "notes": verdict.notes(),
    }
    if all(np.isnan(entry["amplitude"]) for entry in report["portrait"]) and not linear:
        report["notes"].append("no portrait could be measured; `fluxlab check` looks for NaN")
    if verdict.equation:
        report |= _equation(verdict.equation, verdict.lax())
        report["truncation_error"] = verdict.truncation_error()
    if verdict.limit is None or response.scheme.declared_cfl:
        report["declared_cfl"] = response.scheme.reconstruction.cfl
    if is_system:
        report["dt_limit"] = verdict.limit and verdict.limit * response.dx / response.speed
        pairs = [(c, _portrait(f, c, request)) for f, c in zip(waves, speeds, strict=True)]
        report["waves"] = [{"speed": c * response.speed, "portrait": each} for c, each in pairs]
    if is_system and linear:
        for entry in report["portrait"]:
            angle = np.array([2 * np.pi / entry["cells_per_wave"]])
            matrix = amplification(linear, entry["cfl"], angle)[0, 0]
            entry["matrix"] = {"real": matrix.real, "imaginary": matrix.imag}
    wavelengths = CURVE if linear else MEASURED_CURVE
    cells, curve = _curves(waves[main], speeds[main] or np.nan, request, wavelengths)
    report["cells_needed"] = []
    for cfl, amplitude, ratio in zip(request.cfl, *curve[0, :2], strict=True):
        phase, need = -2 * np.pi * cfl * ratio / cells, None
        unstable = report["cfl_limit"] is not None and cfl > report["cfl_limit"]
        if not (unstable or response.diffusive_speed):
            wanted = request.error, request.distance
            need = portraits.cells_needed(cells, amplitude, phase, cfl, *wanted)
        report["cells_needed"].append({"cfl": cfl, "cells_per_wave": need})
    return report, (cells, curve)


def _equation(equation: ModifiedEquation, verdict: str | None) -> dict[str, Any]:
    return {
        "consistent": equation.order > 0,
        "modified_equation": equation.written(),
        "modified_equation_latex": equation.written(latex=True),
        "diffusion": str(equation.term(2)),
        "dispersion": str(equation.term(3)),
        "verdict": verdict,
    }
