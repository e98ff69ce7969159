"""Pictures and animations of one run."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.interfaces.model import Model
from fluxlab.output.figures import axis_label, literal, new_figure

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

MAX_CURVES = 6
MAX_PICTURES = 150
MILLISECONDS_PER_PICTURE = 80


def _spread(count: int, most: int) -> list[int]:
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def _panels(result: xr.Dataset, figure: Figure) -> dict[str, Any]:
    """One panel for each field along x."""
    names = [str(name) for name, field in result.data_vars.items() if field.dims[-1] == "x"]
    figure.set_figheight(1.2 + 1.7 * len(names))
    panels = dict(
        zip(names, figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], strict=True)
    )
    for name, axes in panels.items():
        axes.set_ylabel(axis_label(result[name]))
    panels[names[-1]].set_xlabel(axis_label(result.x))
    return panels


def picture(result: xr.Dataset, model: Model | None) -> Figure:
    from matplotlib import colormaps

    figure = new_figure()
    if model is not None and model.gives("plot"):
        model.plot(result, figure)
    else:
        panels, frames = _panels(result, figure), _spread(result.sizes["time"], MAX_CURVES)
        for frame, shade in zip(frames, np.linspace(0.85, 0, len(frames)), strict=True):
            style = {"color": colormaps["viridis"](shade), "linewidth": 1.3}
            for name, axes in panels.items():
                lines = axes.plot(result.x, result[name][frame].T, **style)
                lines[0].set_label(f"t = {float(result.time[frame]):.4g}")
        handles = figure.axes[0].get_legend_handles_labels()
        figure.legend(
            *handles, loc="outside lower center", ncols=MAX_CURVES, frameon=False, fontsize=9
        )
    figure.suptitle(_title(result))
    return figure


def _title(result: xr.Dataset) -> str:
    unfinished = "" if result.attrs["status"] == "complete" else " (incomplete)"
    return literal(f"{result.attrs['model']}, {result.attrs['scheme']}{unfinished}")


def _moving_fields(result: xr.Dataset, figure: Figure) -> Callable[[int], object]:
    lines = {}
    for name, axes in _panels(result, figure).items():
        lines[name] = axes.plot(result.x, result[name][0].T)
        axes.update_datalim(
            [(float(result.x[0]), float(f(result[name]))) for f in (np.min, np.max)]
        )
        axes.autoscale_view()

    def draw(frame: int) -> None:
        for name, curves in lines.items():
            for curve, values in zip(curves, np.atleast_2d(result[name][frame]), strict=True):
                curve.set_ydata(values)

    return draw


def animation(result: xr.Dataset, model: Model | None, path: Path) -> None:
    """Write the frames as a GIF, or as a page with a slider."""
    from PIL import Image

    figure = new_figure(height=3.6)
    own = model is not None and model.gives("animate")
    draw = model.animate(result, figure) if model and own else _moving_fields(result, figure)
    pictures = []
    for frame in _spread(result.sizes["time"], MAX_PICTURES):
        draw(frame)
        figure.suptitle(f"{_title(result)}, t = {float(result.time[frame]):.4g}")
        pictures.append(io.BytesIO())
        figure.savefig(pictures[-1], format="png", dpi=90)
        figure.set_layout_engine("none")  # The first picture's layout holds, so that none jumps.
    if path.suffix.lower() == ".gif":
        first, *others = (Image.open(each).convert("RGB") for each in pictures)
        first.save(
            path, save_all=True, append_images=others, duration=MILLISECONDS_PER_PICTURE, loop=0
        )
        return
    encoded = [base64.b64encode(each.getvalue()).decode() for each in pictures]
    page = resources.files(__package__).joinpath("animation.html").read_text(encoding="utf-8")
    page = page.replace("MILLISECONDS", str(MILLISECONDS_PER_PICTURE))
    path.write_text(page.replace("PICTURES", json.dumps(encoded)), encoding="utf-8")
