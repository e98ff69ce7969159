"""Detecting a reconstruction that gives NaN, as 0 / 0 does on flat data.

The handling of dry cells would hide the fault: a face whose value is NaN is taken for a dry one,
and lets nothing through.
"""

import attrs
import numpy as np

from fluxlab.basics.errors import RunError, warn
from fluxlab.basics.values import Window
from fluxlab.interfaces.reconstruction import Limiter, Reconstruction


def may_give_nan(method: Reconstruction) -> bool:
    """Whether the reconstruction gives NaN on any of a few simple stencils. If so, this warns.

    If it gives NaN on all of them, no run could succeed, and a `RunError` is raised.
    """
    x = np.arange(-method.radius, method.radius + 1.0)
    data = {
        "on flat data": [0 * x, 0 * x + 0.5],
        "beside a jump": [0.25 + 0.5 * (x > 0), 0.25 + 0.5 * (x < 0)],
        "at an extremum": [0.5 + 0.25 * np.cos(x + 0.1)],
        "on a slope": [0.5 + 0.01 * x],
    }
    cells = np.concatenate(list(data.values())).T
    try:
        left, right = method.faces(Window(cells, method.title()))
        is_nan = np.broadcast_to(np.isnan(left + right), cells[0].shape)
    except Exception:
        # The reconstruction has no `faces` since it reads whole rows, or it has a fault that the
        # run will report.
        return False
    if not is_nan.any():
        return False
    parts = attrs.asdict(method, recurse=False).values()
    culprit = next((each for each in parts if isinstance(each, Limiter)), method).title()
    if is_nan.all():
        raise RunError(f"{culprit} gives NaN on any data; `fluxlab check` tells more")
    where = [name for name, rows in data.items() for _ in rows][np.argmax(is_nan)]
    warn(
        f"{culprit} gives NaN {where}. Such a cell falls to first order under the positivity "
        "limiter, and otherwise ends the run; guard each division and root with np.where"
    )
    return True
