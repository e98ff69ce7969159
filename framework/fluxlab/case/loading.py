"""Loading a case: from its tables, settings and plugins to a `Case`."""

import contextlib
import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from fluxlab.basics.errors import InputError, canonical, choose
from fluxlab.case import document
from fluxlab.case.case import Case
from fluxlab.case.exact import exact_table
from fluxlab.case.grids import build_grid
from fluxlab.case.media import check_interfaces
from fluxlab.case.options import Converter, as_table, at, class_of
from fluxlab.case.probes import Probes
from fluxlab.case.schemes import build_scheme, label
from fluxlab.case.source import source_table
from fluxlab.case.tables import Ranges, Tables, texts_in
from fluxlab.discretisation.choice import adapted_scheme, method_for
from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.equations.rotation import planar
from fluxlab.grids.line import Grid
from fluxlab.inspection.origin import is_users
from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.functions import Profile
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.scheme import Scheme
from fluxlab.registry.names import components, spelling
from fluxlab.registry.plugins import load_source
from fluxlab.solver.step_control.timing import Timing
from fluxlab.tables.text import read_text

#: A case file's path, a shipped case's name, or the tables themselves, which may hold objects.
Source: TypeAlias = str | Path | Mapping[str, Any]


class NoEndError(InputError):
    """A case without `time.end`, which can only be stepped by hand from its `start`."""

    def __init__(self, start: float) -> None:
        super().__init__(start)
        self.start = start

    def __str__(self) -> str:
        return "time: end is missing; add it. The time to run to."


def load_case(
    source: Source,
    scheme: Any = None,
    settings: Mapping[str, Any] | None = None,
    plugins: Iterable[str | Path] = (),
) -> Case:
    """Read a case, with `scheme` in place of its own and `settings` on top."""
    if not isinstance(source, Mapping) and not Path(source).is_file():
        load_plugins(plugins := tuple(plugins))  # The name may be that of a case in a plugin.
    path = None if isinstance(source, Mapping) else document.locate(source)
    tables = document.top_level(document.read(path) if path else source)  # type: ignore[arg-type]
    settings = settings or {}
    converter = Converter(path.parent if path else Path(), Tables(frozenset(texts_in(settings))))
    if scheme is not None:
        tables["scheme"] = scheme
    changed = document.changed(tables, settings)
    listed = converter.convert(changed.get("plugins", []), tuple[str, ...] | str, "plugins")
    files = [converter.folder / name for name in ([listed] if isinstance(listed, str) else listed)]
    sources = load_plugins([*files, *plugins])

    if "model" not in changed:
        raise InputError('the case has no [model]; add one, as in name = "advection"')
    converter = attrs.evolve(converter, is_planar=document.is_planar(changed))
    converter.tables.ranges = _ranges(changed, converter)
    grid = functools.partial(_grid_ahead_of_model, changed, converter)
    converter = attrs.evolve(converter, grid=functools.cache(grid))
    model = converter.convert(changed["model"], Model, "model")
    if converter.is_planar:
        with at("model"):
            model = planar(model)
    converter.tables.learn(model)
    converter = attrs.evolve(converter, segments=model.segments)
    reasons = {}
    if "cfl" in model.defaults.get("time", {}) and "cfl" not in document.keys_of(changed, "time"):
        reasons["cfl"] = f"the default of {model.title()}"
    if "scheme" not in tables:
        tables["scheme"] = model.defaults.get("scheme") or _default_scheme()
        whose = model.title() if "scheme" in model.defaults else "fluxlab"
        reasons["scheme"] = f"the case names none, and this is the default of {whose}"
        changed = document.changed(tables, settings)
    case = _built(model, changed, converter, sources, ended_early=_moves_end(settings))
    ranges = {"x": case.grid.domain, "t": (case.timing.start, case.timing.end)}
    converter.tables.check(ranges | ({"y": case.grid.across.domain} if case.grid.across else {}))
    if equation_of(model).has_interfaces:
        with at("scheme"):
            check_interfaces(case.problem, case.scheme)
    if case.grid.across and is_users(type(model)):
        with at("model"):
            case.method.check_plane(case.problem)
    return attrs.evolve(case, tables=converter.tables.accounts(), reasons=reasons | case.reasons)


def load_plugins(files: Iterable[str | Path]) -> dict[str, str]:
    """Run local plugin files, and return their code by file name."""
    sources = {}
    for file in map(Path, files):
        source = sources[file.name if file.name not in sources else str(file)] = read_text(file)
        load_source(source, str(file.resolve()))
    return sources


def _ahead_of_model(tables: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The case's table `name`, filled in from the defaults of the model's class.

    The model's own options may need the grid and the times, before there is a model to ask.
    """
    defaults = class_of(Model, as_table(tables["model"])).defaults
    usual = defaults.get(name, {}) if isinstance(defaults, Mapping) else {}
    return {**usual, **document.keys_of(tables, name)}


def _grid_ahead_of_model(tables: Mapping[str, Any], converter: Converter) -> Grid:
    return build_grid(_ahead_of_model(tables, "grid"), converter)


def _ranges(tables: Mapping[str, Any], converter: Converter) -> Ranges:
    """The intervals of x, y and t that the run covers, found before the model is built.

    The data files among the model's options are checked only over these intervals.
    """
    ranges = {}
    # A fault in these tables is reported later, when the case is built.
    with contextlib.suppress(InputError, KeyError, TypeError):
        grid, time = (_ahead_of_model(tables, name) for name in ("grid", "time"))
        ends = [time.get("start", 0.0), time["end"]]
        ranges["t"] = converter.convert(ends, tuple[float, float], "time")
        domains = grid["domain"] if converter.is_planar else [grid["domain"]]
        for axis, domain in zip("xy", domains, strict=False):
            ranges[axis] = converter.convert(domain, tuple[float, float], "grid.domain")
    return {name: (low, high) for name, (low, high) in ranges.items() if low < high}


def _default_scheme() -> str | None:
    usual = (each for each in components("scheme") if getattr(each, "is_default", False))
    return next(map(spelling, usual), None)


def _moves_end(settings: Mapping[str, Any]) -> bool:
    """Whether the settings change the end time and leave the output times as they are."""
    keys = {canonical(key) for key in settings}
    return "time.end" in keys and "time.outputs" not in keys


def _built(
    model: Model,
    tables: dict[str, Any],
    converter: Converter,
    plugins: dict[str, str],
    ended_early: bool,
) -> Case:
    def table(name: str) -> dict[str, Any]:
        given, usual = document.keys_of(tables, name), dict(model.defaults.get(name, {}))
        return {k: v for k, v in usual.items() if not (k == "cfl" and "dt" in given)} | given

    reasons: dict[str, str] = {}

    def scheme(given: Any, key: str) -> Scheme:
        with at(key):
            written = build_scheme(given, converter, key)
            adapted = adapted_scheme(written, model)
            # This raises an error if the scheme cannot discretise the model's diffusion or
            # dispersion.
            DiffusionStencils.of(model, adapted)
        if key == "scheme" and type(written.riemann_solver) is not type(adapted.riemann_solver):
            reasons["flux"] = f"{written.riemann_solver.title()} chose it for {model.title()}"
        return adapted

    grid = build_grid(table("grid"), converter)
    # If the model needs point values with any flux, the grid is switched to point sampling now, so
    # that the case which is stored with the result says so.
    grid = method_for(model, FluxScheme()).grid_for(grid, model)
    with at("boundary"):
        sides = document.sides_of(tables)
        ends = document.each_side(model.defaults.get("boundary", {}), sides)
        ends |= document.each_side(tables.get("boundary", {}), sides)
        if missing := set(sides) - ends.keys():
            raise InputError(f"{min(missing)} is missing; see `fluxlab list boundary`")
    others = tables.get("schemes", {})
    if not isinstance(others, Mapping):
        raise InputError("schemes: expected one table for each scheme, as in [schemes.LABEL]")

    def condition(side: str) -> BoundaryCondition:
        along = attrs.evolve(converter, side=side if converter.is_planar else None)
        return along.convert(ends[side], BoundaryCondition, f"boundary.{side}")

    conditions: dict[str, Any] = {side: condition(side) for side in sides}
    initial = tables.get("initial", model.defaults.get("initial", {}))
    return Case(
        model=model,
        grid=grid,
        initial=_initial(model, initial, converter),
        **conditions,
        scheme=scheme(tables.get("scheme") or {}, "scheme"),
        timing=_timing(table("time"), converter, ended_early),
        label=label(tables["scheme"]),
        others={name: scheme(each, f"schemes.{name}") for name, each in others.items()},
        plugins=plugins,
        reasons=reasons,
        probes=_probes(tables["probes"], grid, converter) if "probes" in tables else None,
        source=source_table(model, tables["source"], converter) if "source" in tables else None,
        exact=exact_table(model, tables["exact"], converter) if "exact" in tables else None,
    )


def _probes(given: Any, grid: Grid, converter: Converter) -> Probes:
    probes: Probes = converter.convert(given, Probes, "probes")
    with at("probes"):
        probes.check(grid)
    return probes


def _timing(table: dict[str, Any], converter: Converter, ended_early: bool) -> Timing:
    if "end" not in table:
        start = converter.build(Timing, table | {"end": 1e300, "outputs": 1}, "time").start
        raise NoEndError(start)
    if ended_early and isinstance(table.get("outputs"), list):
        # Whoever shortens a run does not want to retype its output times.
        end = converter.convert(table["end"], float, "time.end")
        times = converter.convert(table["outputs"], tuple[float, ...], "time.outputs")
        table["outputs"] = [time for time in times if time < end] + [end]
    return converter.build(Timing, table, "time")


def _initial(model: Model, given: Any, converter: Converter) -> Any:
    with at("initial"):
        if model.Initial is not None:
            return converter.convert(given, model.Initial, "initial")
        forms = [tuple(names) for names in (model.primitives, model.variables) if names]
        known = dict.fromkeys(name for names in forms for name in names)
        table = {choose("key", key, known): value for key, value in as_table(given).items()}
        names = next((names for names in forms if table.keys() <= set(names)), None)
        if names is None or len(table) < len(names):
            wanted = ", or ".join(" and ".join(names) for names in forms)
            raise InputError(f"give {wanted}, each as a number or an expression in x")
        return {name: converter.convert(table[name], Profile, f"initial.{name}") for name in names}
