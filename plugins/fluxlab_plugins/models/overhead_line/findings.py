"""What a run says to a line's engineer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab import Array, warn
from fluxlab_plugins.models.cable.spans import slack_figures
from fluxlab_plugins.models.overhead_line.options import LineOptions

if TYPE_CHECKING:
    import xarray as xr

#: Amplitudes are taken over this last share of the run, and held against the share before it.
WINDOW = 0.2
SETTLED, AT_REST = 0.02, 1e-3
FRAMES_PER_PERIOD = 8
_BY_UNIT = {
    "m": "vertical lateral distance support_shift slope lateral_slope sag peak_to_peak up down "
    "lateral_peak_to_peak blow_out lilien_havard hunt_richards clearance clearance_both_galloping",
    "m/s": "velocity lateral_velocity onset_speed",
    "N": "tension static_tension lowest_tension highest_tension",
    "Hz": "frequency in_plane_frequencies out_of_plane_frequencies",
    "s": "time slack_time",
    "deg": "unstable_angles swing_along swing_across blow_out_angle",
    "J": "energy",
}
UNITS = {name: unit for unit, names in _BY_UNIT.items() for name in names.split()}


def windows(result: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The last stretch of the run, and the one before it."""
    start, end = result.time.values[[0, -1]]
    cut = end - WINDOW * (end - start)
    before = result.sel(time=slice(2 * cut - end, cut))
    last = result.sel(time=slice(cut, None))
    return last, before if before.sizes["time"] else last


def displacement(model: LineOptions, result: xr.Dataset) -> Array:
    """Upward from rest, as `(time, span, node)`."""
    s = result.node.values
    return result.vertical.values - model.line.sags[:, None] * 4 * s * (s - 1)


def summary(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    line, section, wind = model.line, model.section, model.wind
    speed = wind.normal(result.time.values) + 0 * result.time.values if wind else np.zeros(1)
    motion = _motion(model, result)
    in_plane, out_of_plane = line.frequencies(max(4, 2 * model.segments))
    onset = None
    if wind and section.excitation > 0 and (sine := np.sin(np.radians(wind.angle))) > 1e-9:
        damping = 4 * line.mass * model.damping * line.omega.min()
        onset = damping / (wind.density * model._force_width * section.excitation * sine)
    # Lilien and Havard (2000) for single conductors and bundles; Hunt and Richards (1969).
    (factor, ratio), d = (170, 500) if model.bundle else (80, 50), model.of_conductor("diameter")
    frequency = motion["frequency"] or in_plane[0]
    tension, rated = slack_figures(result), model.of_conductor("rated_strength")
    figures = motion | {
        "lilien_havard": np.maximum(factor * d * np.log(8 * line.sags / (ratio * d)), 0.0),
        "hunt_richards": 0.26 * abs(speed).max() / frequency,
        "onset_speed": onset,
        "den_hartog_a1": section.excitation,
        "unstable_angles": section.unstable_angles(),
        "in_plane_frequencies": in_plane,
        "out_of_plane_frequencies": out_of_plane,
        "sag": line.sags,
        "static_tension": line.tension,
        **tension,
        "highest_over_static": tension["highest_tension"] / line.tension,
        "highest_over_rated": tension["highest_tension"] / rated if rated else None,
    }
    if rated and tension["highest_tension"] > rated:
        warn("the tension passes the conductor's rated strength")
    if speed.any():
        z_t = result.lateral_velocity.values if "lateral_velocity" in result else np.zeros(1)
        section.review(speed[:, None, None], result.velocity.values, z_t)
        if section.unstable_angles() != []:
            warn(
                "torsion is not modelled; galloping that twisting drives, as of bundles, is missed"
            )
    return figures | _sideways(model, result) | _clearance(model, result)


def _motion(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    last, before = windows(result)
    y = displacement(model, last)
    swing, earlier = np.ptp(y, axis=0), np.ptp(displacement(model, before), axis=0)
    modes = np.sin(np.pi * np.outer(last.node, np.arange(1, max(last.sizes["cell"] // 2, 1) + 1)))
    loops, frequency = 1 + (y @ modes).var(axis=0).argmax(axis=-1), None
    span, node = np.unravel_index(swing.argmax(), swing.shape)
    if swing.max() > 1e-9 and len(y) > FRAMES_PER_PERIOD:
        frequency = _frequency(last.time.values, y[:, span, node])
    period = 2 * np.pi / (model.line.omega * np.maximum(loops, 2)).max()
    if np.diff(result.time.values[-max(len(y), 2) :]).max() > period / FRAMES_PER_PERIOD:
        needed = 2 * FRAMES_PER_PERIOD * np.ptp(result.time.values) / period
        warn(
            f"the frames are too few to catch the peaks of the motion; "
            f"set time.outputs = {needed:.0f}"
        )
    steady = abs(swing.max() - earlier.max()) <= SETTLED * swing.max()
    return {
        "peak_to_peak": swing.max(axis=-1),
        "up": y.max(axis=(0, 2)),
        "down": -y.min(axis=(0, 2)) + 0.0,
        "frequency": frequency,
        "loops": loops,
        "settled": bool(
            len(y) > FRAMES_PER_PERIOD and (steady or swing.max() < min(AT_REST, earlier.max()))
        ),
    }


def _frequency(t: Array, y: Array) -> float:
    """That of the strongest line in the spectrum."""
    even, points = np.linspace(t[0], t[-1], len(t)), 64 * len(t)
    spectrum = abs(np.fft.rfft(np.hanning(len(t)) * np.interp(even, t, y - y.mean()), points))
    return float(np.fft.rfftfreq(points, even[1] - even[0])[spectrum.argmax()])


def _sideways(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    figures, (last, _) = {}, windows(result)
    if "lateral_velocity" in result:
        z, y = (last[name].values.mean(axis=0) for name in ("lateral", "vertical"))
        middle, chord = z.shape[1] // 2, (z[:, 0] + z[:, -1]) / 2
        figures["lateral_peak_to_peak"] = np.ptp(last.lateral.values, axis=0).max(axis=-1)
        figures["blow_out"] = z[:, middle]
        figures["blow_out_angle"] = np.degrees(np.arctan2(z[:, middle] - chord, -y[:, middle]))
    if model.string and model.segments > 1:
        shifts = {
            "swing_along": result.support_shift.values,
            "swing_across": result.lateral.values[..., -1],
        }
        figures |= {
            name: np.degrees(np.arctan(abs(s[:, :-1]).max(axis=0) / model.string))
            for name, s in shifts.items()
        }
        if max(figures[name].max() for name in shifts) > 30:
            warn("a string swings by over 30 degrees, and is modelled for small angles")
    return figures


def _clearance(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    """The least gap between the conductors' surfaces over the whole run, by convex envelopes."""
    if model.neighbour is None:
        return {}
    directions = np.exp(1j * np.linspace(0, 2 * np.pi, 180, endpoint=False)).conj()
    offset = model.neighbour.lateral + 1j * model.neighbour.vertical
    orbits = (result.lateral.values + 1j * displacement(model, result)).reshape(
        result.sizes["time"], -1
    )
    blown_out = windows(result)[0].lateral.values.mean(axis=0).ravel()
    still = both = np.inf
    for orbit, mean in zip(orbits.T, blown_out, strict=True):
        # How far the orbit reaches in each direction. The widest gap in any one is the distance.
        reach = (orbit[:, None] * directions).real.max(axis=0)
        still = min(still, (((offset + mean) * directions).real - reach).max())
        both = min(
            both, ((offset * directions).real - reach - np.roll(reach, len(reach) // 2)).max()
        )
    return {
        "clearance": max(still - model.width, 0.0),
        "clearance_both_galloping": max(both - model.width, 0.0),
    }
