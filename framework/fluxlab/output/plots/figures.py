"""What all figures share: their style, their labels and saving them."""

import functools
import io
import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from fluxlab.output.plots.labels import literal
from fluxlab.output.plots.scales import finish
from fluxlab.output.results.files import check_format

#: Colours that stay apart for colour-blind readers (Okabe and Ito 2008).
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
#: The line style of the reference solution, which is the exact solution or a finer run.
TRUTH: dict[str, Any] = {
    "color": "black",
    "linewidth": 0.8,
    "linestyle": (0, (4, 2)),
    "zorder": 2.5,
}
#: The labels of the two kinds of reference solution.
EXACT, FINER = "exact solution", "finer run"
#: In inches: the width of a figure that is legible on a phone, and the margin at its edges.
COLUMN, EDGE = 4.4, 0.06
NORMS = {"l1": "L¹", "l2": "L²", "linf": "largest"}


def new_figure(width: float = 7.5, height: float = 4.5) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    # A notebook displays a Matplotlib figure only if pyplot has been imported, or if the figure has
    # this method.
    vars(figure)["_repr_png_"] = functools.partial(rendered, figure, "png")
    return figure


def column(draw: Callable[[Axes], object], title: str = "", shape: float = 0.7) -> Figure:
    """A narrow figure for a report, with one panel, which `draw` fills, and its legend.

    `shape` is the panel's height over its width. The margins come from measuring the labels once,
    which is much faster than Matplotlib's layout engine.
    """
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
    # Minimum margins align the figures of a page, and leave room for the last tick label.
    (left, foot), (right, head) = margins.clip([[0.75, 0], [0.2, 0.28]])
    foot += legend.get_window_extent().transformed(inches).y1 if legend else 0
    width = COLUMN - left - right
    height = foot + width * shape + head
    figure.set_figheight(height)
    axes.set_position((left / COLUMN, foot / height, width / COLUMN, width * shape / height))
    return figure


def styles(spacing: float | None = None) -> Iterator[dict[str, Any]]:
    """An endless series of line styles, whose markers tell schemes apart in black and white too.

    `spacing` is the distance between markers, as a fraction of the panel's diagonal. Each style
    then starts its markers at a different offset, so that coinciding curves all show.
    """
    marks = zip(itertools.cycle(COLOURS), itertools.cycle("os^Dv<>P"))
    for k, (colour, marker) in enumerate(marks):
        every = spacing and (spacing * (0.38 * k % 1), spacing)
        yield {"color": colour, "marker": marker, "ms": 4, "linewidth": 1.3, "markevery": every}


def headed(figure: Figure, title: str) -> None:
    """Give the figure a title, broken into lines that fit its width."""
    room = int(11 * figure.get_figwidth())  # in letters
    # A line ends only at a comma, so that "t = 2 s" stays whole.
    lines = re.findall(rf".{{1,{room}}}(?:, |$)|.+?(?:, |$)", title, re.MULTILINE)
    figure.suptitle(literal("\n".join(each.strip() for each in lines)), fontsize=11)


def legend_below(figure: Figure, axes: Axes, more: Sequence[Artist] = ()) -> Legend | None:
    """Put the legend of `axes`, and `more` entries, below the figure in as few rows as will fit."""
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


def rendered(figure: Figure, form: str) -> bytes:
    """The figure as the bytes of a file in the format `form`, such as "png"."""
    finish(figure.axes)
    data = io.BytesIO()
    # With maps of equal aspect, the layout engine can push a label over the figure's edge. A tight
    # bounding box takes it in again.
    box = "tight" if figure.get_layout_engine() else None
    # In an SVG, text is stored as text and not as paths, so that it is small and can be edited.
    # A PDF embeds TrueType fonts, since many journals refuse Matplotlib's default, Type 3.
    with rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure.savefig(data, format=form, dpi=160, bbox_inches=box)
    return data.getvalue()


def save(figure: Figure, path: Path) -> None:
    check_format(path)
    path.write_bytes(rendered(figure, path.suffix[1:].lower()))
