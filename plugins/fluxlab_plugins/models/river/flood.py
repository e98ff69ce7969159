"""What a river's run reports: the peak at the outlet, its arrival and the volumes that passed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fluxlab import Array, Step, Value

#: The rise of the outlet's discharge in time is kept as a curve of this many points. The flood's
#: arrival time is read from that curve at the end, once the peak is known.
RISE_POINTS = 64
VOLUMES = ("volume_in", "volume_out", "volume_side")
UNITS = {
    **dict.fromkeys(("base_discharge", "peak_discharge", "rise_discharge"), "m3/s"),
    **dict.fromkeys(("peak_time", "arrival_time", "rise_time"), "s"),
    **dict.fromkeys((*VOLUMES, "volume_unmet", "volume_stored", "volume_error"), "m3"),
    "least_area": "m2",
    "wave_speed": "m/s",
}


def tally(so_far: Mapping[str, Any], step: Step, outlet: Value) -> dict[str, Any]:
    """Update the flood's records after a step. `outlet` is the discharge at the outlet."""
    t, least = step.now.t, step.now.u.min()
    if not so_far:
        flat = {
            "rise_time": np.full(RISE_POINTS, t),
            "rise_discharge": np.full(RISE_POINTS, outlet),
        }
        records = {"peak_discharge": outlet, "peak_time": t, "least_area": least}
        return records | dict.fromkeys(VOLUMES, 0.0) | flat
    volumes = (step.crossed[0, 0, 0], step.crossed[1, 0, 0], step.added[0, 0])
    rises = outlet > so_far["peak_discharge"] * (1 + 1e-12)
    peak = np.where(rises, outlet, so_far["peak_discharge"])
    times, flows = _appended(so_far["rise_time"], so_far["rise_discharge"], t, peak)
    return {name: so_far[name] + v for name, v in zip(VOLUMES, volumes, strict=True)} | {
        "least_area": np.minimum(so_far["least_area"], least),
        "peak_discharge": peak,
        "peak_time": np.where(rises, t, so_far["peak_time"]),
        "rise_time": times,
        "rise_discharge": flows,
    }


def _appended(times: Array, flows: Array, t: Value, discharge: Value) -> tuple[Array, Array]:
    """Append a point to the curve, and drop the inner point that matters least to its shape.

    That is the point which forms the smallest triangle with its two neighbours.
    """
    times, flows = np.append(times, t), np.append(flows, discharge)
    dt, dq = np.diff(times), np.diff(flows)
    triangles = abs(dt[:-1] * dq[1:] - dt[1:] * dq[:-1])
    stays = np.arange(RISE_POINTS) <= np.argmin(triangles)
    return np.where(stays, times[:-1], times[1:]), np.where(stays, flows[:-1], flows[1:])


def summary(last: Mapping[str, Any]) -> dict[str, Any]:
    """The summary's entries on the flood, from the tallies in the last frame."""
    times, flows = last["rise_time"], last["rise_discharge"]
    base, peak = flows[0], last["peak_discharge"]
    return {
        "base_discharge": base,
        "peak_discharge": peak,
        "peak_time": last["peak_time"],
        # The flood arrives when the outlet's discharge first passes halfway from the base flow to
        # the peak.
        "arrival_time": np.interp((base + peak) / 2, flows, times) if peak > 1.001 * base else None,
        **{name: last[name] for name in VOLUMES},
    }
