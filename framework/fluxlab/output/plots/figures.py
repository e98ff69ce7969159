"""What all figures share: their style, their labels and saving them."""

from __future__ import annotations

import functools
import io
import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.basics.errors import InputError
from fluxlab.output.plots.scales import finish
from fluxlab.output.results.files import check_writable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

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
#: In inches: the width of a figure that a phone shows legibly, and the blank at its edges.
COLUMN, EDGE = 4.4, 0.06
NORMS = {"l1": "L¹", "l2": "L²", "linf": "largest"}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(width: float = 7.5, height: float = 4.5) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    # A notebook draws Matplotlib's figures only once pyplot is loaded, or by this method.
    vars(figure)["_repr_png_"] = functools.partial(rendered, figure, "png")
    return figure


def column(draw: Callable[[Axes], object], title: str = "", shape: float = 0.7) -> Figure:
    """One panel and its legend as a narrow figure. `shape` is its height over its width.

    The labels are measured once, which costs a fraction of what a layout engine does.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(COLUMN, COLUMN * shape))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.2, 0.2, 0.75, 0.75))
    axes.tick_params(labelsize=9)
    draw(axes)
    axes.set_title(textwrap.fill(literal(title), 45), fontsize=10, y=1)
    finish([axes])
    legend, inches = legend_below(figure, axes), figure.dpi_scale_trans.inverted()
    outer = (axes.get_tightbbox(for_layout_only=True) or axes.bbox).transformed(inches)
    margins = abs(outer.get_points() - axes.bbox.transformed(inches).get_points()) + EDGE
    # The least margins line up the figures of a page, and hold a last tick's label.
    (left, foot), (right, head) = margins.clip([[0.75, 0], [0.2, 0.28]])
    foot += legend.get_window_extent().transformed(inches).y1 if legend else 0
    width = COLUMN - left - right
    height = foot + width * shape + head
    figure.set_figheight(height)
    axes.set_position((left / COLUMN, foot / height, width / COLUMN, width * shape / height))
    return figure


def styles(spacing: float | None = None) -> Iterator[dict[str, Any]]:
    """One look for each scheme, which also tells them apart in black and white.

    With a `spacing`, as a share of the panel, marks take turns, so that curves that coincide show.
    """
    for k, (colour, marker) in enumerate(
        zip(itertools.cycle(COLOURS), itertools.cycle("os^Dv<>P"))
    ):
        turn = spacing and (spacing * (0.38 * k % 1), spacing)
        yield {"color": colour, "marker": marker, "ms": 4, "linewidth": 1.3, "markevery": turn}


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics or hidden from a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(variable: xr.DataArray) -> str:
    """Its name and units. A pure number in a model that has no units is said to be scaled."""
    name, units = str(variable.name).replace("_", " "), variable.attrs.get("units", "1")
    if units != "1":
        powers = re.sub(r"(?<=[a-zA-Z])\^?(-?\d)\b", lambda m: m[1].translate(RAISED), units)
        return literal(f"{name} ({powers})")
    places = (variable.coords[key] for key in ("time", "x", "y", "point") if key in variable.coords)
    is_scaled = {each.attrs.get("units") for each in places} - {None} == {"1"}
    return literal(f"{name} (scaled)" if is_scaled and name not in ("step", "courant") else name)


def headed(figure: Figure, title: str) -> None:
    room = int(11 * figure.get_figwidth())  # in letters
    # A line ends only at a comma, so that "t = 2 s" stays whole.
    lines = re.findall(rf".{{1,{room}}}(?:, |$)|.+?(?:, |$)", title, re.MULTILINE)
    figure.suptitle(literal("\n".join(each.strip() for each in lines)), fontsize=11)


def legend_below(figure: Figure, axes: Axes, more: Sequence[Artist] = ()) -> Legend | None:
    handles = [*axes.get_legend_handles_labels()[0], *more]
    if not handles:
        return None
    room = int(14 * figure.get_figwidth())  # in letters
    labels = [textwrap.fill(str(each.get_label()), room - 10) for each in handles]
    widths = [len(label) + 7 for label in labels]
    most = len(labels) if sum(widths) < room else max(room // max(widths), 1)
    rows = -(-len(labels) // most)
    place: Any = "outside lower center" if figure.get_layout_engine() else "lower center"
    look: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1.4}
    return figure.legend(handles, labels, loc=place, ncols=-(-len(labels) // rows), **look)


def check_format(path: Path, formats: tuple[str, ...] = STILL) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"cannot write {path} by its ending; use one of {', '.join(formats)}")
    check_writable(path)


def rendered(figure: Figure, form: str) -> bytes:
    from matplotlib import rc_context

    finish(figure.axes)
    data = io.BytesIO()
    # The layout engine can push a label of maps with true aspect over the edge.
    box = "tight" if figure.get_layout_engine() else None
    with rc_context({"svg.fonttype": "none"}):  # Text stays text, which is small and can be edited.
        figure.savefig(data, format=form, dpi=160, bbox_inches=box)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    from matplotlib import rc_context

    check_format(path)
    with rc_context({"pdf.fonttype": 42}):  # Many journals refuse the default, Type 3.
        path.write_bytes(rendered(figure, path.suffix[1:].lower()))
