"""What all figures share: their style, their labels and saving them."""

from __future__ import annotations

import functools
import io
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.interfaces.errors import InputError
from fluxlab.output.files import check_writable
from fluxlab.output.scales import finish

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STILL = (".png", ".svg", ".pdf")
MOVING = (".gif", ".html")
#: Colours that stay apart for colour-blind readers (Okabe and Ito 2008).
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
#: The look of the solution that others are held against, and its names.
TRUTH: dict[str, Any] = {
    "color": "black",
    "linewidth": 0.8,
    "linestyle": (0, (4, 2)),
    "zorder": 2.5,
}
EXACT, FINER = "exact solution", "finer run"


def new_figure(width: float = 7.5, height: float = 4.5) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    # A notebook draws Matplotlib's figures only once pyplot is loaded, or by this method.
    vars(figure)["_repr_png_"] = functools.partial(rendered, figure, "png")
    return figure


def styles() -> Iterator[dict[str, Any]]:
    """One look for each scheme, which also tells them apart in black and white."""
    for colour, marker in zip(itertools.cycle(COLOURS), itertools.cycle("os^Dv<>P")):
        yield {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.3}


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics or hidden from a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(variable: xr.DataArray) -> str:
    """Its name and units. A pure number in a model that has no units is said to be scaled."""
    name, units = str(variable.name).replace("_", " "), variable.attrs.get("units", "1")
    if units != "1":
        return literal(f"{name} ({units})")
    places = (variable.coords[key] for key in ("time", "x", "y", "point") if key in variable.coords)
    is_scaled = {each.attrs.get("units") for each in places} - {None} == {"1"}
    return literal(f"{name} (scaled)" if is_scaled and name not in ("step", "courant") else name)


def legend_below(figure: Figure, axes: Axes, more: Sequence[Artist] = ()) -> None:
    handles = [*axes.get_legend_handles_labels()[0], *more]
    labels = [str(each.get_label()) for each in handles]
    if labels:
        room, widths = 11 * figure.get_figwidth(), [len(label) + 8 for label in labels]
        columns = len(labels) if sum(widths) < room else int(room / max(widths))
        figure.legend(
            handles, labels, loc="outside lower center", ncols=max(columns, 1), frameon=False
        )


def check_format(path: Path, formats: tuple[str, ...] = STILL) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"cannot write {path} by its ending; use one of {', '.join(formats)}")
    check_writable(path)


def rendered(figure: Figure, form: str) -> bytes:
    finish(figure.axes)
    data = io.BytesIO()
    # The layout engine can push a label of maps with true aspect over the edge.
    figure.savefig(data, format=form, dpi=160, bbox_inches="tight")
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    check_format(path)
    path.write_bytes(rendered(figure, path.suffix[1:].lower()))
