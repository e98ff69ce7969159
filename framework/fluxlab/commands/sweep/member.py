"""Running one member of a sweep, which is one combination of values, and summarising it."""

from typing import Any

import attrs
import numpy as np
import xarray as xr

from fluxlab.case.case import Case
from fluxlab.commands.run.resources import check_room
from fluxlab.commands.run.run import solve
from fluxlab.output.results.result import plain, summary
from fluxlab.output.results.sweeps import unclaimed
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Report

#: The value and the unit of each figure, by its name.
Figures = dict[str, tuple[Any, str]]


def summarised(engine: str, case: Case, report: Report) -> dict[str, Any]:
    check_room(case, None)
    result = solve(*planned(attrs.evolve(case, probes=None), engine), report=report)
    figures = summary(result)
    common, found = _common_figures(case, result), Figures()
    for name, value in figures.get("summary", {}).items():
        found[unclaimed(name, common | found)] = value, figures["units"].get(name, "1")
    found |= common
    return plain(
        {
            "values": {name: value for name, (value, _) in found.items()},
            "units": {name: unit for name, (_, unit) in found.items()},
            "dx": max(np.max(axis.sizes) for axis in (case.grid, case.grid.across) if axis),
            "plan": figures["plan"],
            "dt": case.timing.duration / figures["steps"],
        }
    )


def _common_figures(case: Case, result: xr.Dataset) -> Figures:
    """The figures that every model has: errors, extremes at the last time, and the step count."""
    errors, last, found = summary(result).get("errors", {}), result.isel(time=-1), Figures()
    for name, norms in errors.items():
        unit = case.model.units.get(name, "1")
        found |= {f"error_{norm}_{name}": (error, unit) for norm, error in norms.items()}
    for name in case.model.variables:
        for word, value in (("max", last[name].max()), ("min", last[name].min())):
            found[f"{word}_{name}"] = value, last[name].attrs["units"]
    found["steps"] = result.attrs["steps"], "1"
    conserved = [norms for name, norms in errors.items() if name in case.model.variables]
    for norm in conserved[0] if len(conserved) > 1 else ():
        found[f"error_{norm}"] = np.array([each[norm] for each in conserved], float).max(), "1"
    return found
