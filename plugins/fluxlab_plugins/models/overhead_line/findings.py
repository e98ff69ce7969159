"""The summary of an overhead line's run, and the warnings about how far to trust it."""

from __future__ import annotations

import tomllib
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab import Array, Vector, warn
from fluxlab_plugins.models.cable.spans import slack_figures
from fluxlab_plugins.models.cable.statics import USE_FULL
from fluxlab_plugins.models.overhead_line.element import Element
from fluxlab_plugins.models.overhead_line.hanging import Hanging
from fluxlab_plugins.models.overhead_line.options import LineOptions, Neighbour

if TYPE_CHECKING:
    import xarray as xr

#: Amplitudes are measured over this last share of the run. To tell whether they have settled, they
#: are compared with those over an equally long time just before.
WINDOW = 0.2
#: The motion has settled if its range changes between those two windows by at most the share
#: `SETTLED`, or if the range is shrinking and below `AT_REST` metres.
SETTLED, AT_REST = 0.02, 1e-3
#: The fewest frames in a period of the motion that still catch its peaks.
FRAMES_PER_PERIOD = 8
#: If the displacement exceeds this share of the sag, the reduced equations may be over 2 % off.
LARGE = 0.3
#: A drag above this share of the weight adds over 4 % to the total load on the cable. A run with
#: only vertical motion leaves the drag out, and then warns.
DRAG = 0.3
#: A run warns if the line's sideways swing from its start takes more than this share of the
#: clearance that it has late in the run.
SWING = 0.05
_BY_UNIT = {
    "m": "vertical lateral distance support_shift slope lateral_slope sag peak_to_peak up down "
    "lateral_peak_to_peak blow_out lilien_havard hunt_richards clearance clearance_both_galloping "
    "longitudinal longitudinal_slope jump overall_peak_to_peak overall_up overall_down",
    "m/s": "velocity lateral_velocity longitudinal_velocity onset_speed",
    "N": "tension static_tension lowest_tension highest_tension settled_lowest_tension "
    "settled_highest_tension",
    "Hz": "frequency in_plane_frequencies out_of_plane_frequencies",
    "s": "time slack_time",
    "deg": "unstable_angles swing_along swing_across blow_out_angle string_angle",
    "J": "energy",
}
UNITS = {name: unit for unit, names in _BY_UNIT.items() for name in names.split()}


def windows(result: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """The frames in the last `WINDOW` of the run, and those in the equally long time before."""
    start, end = result.time.values[[0, -1]]
    cut = end - WINDOW * (end - start)
    before = result.sel(time=slice(2 * cut - end, cut))
    last = result.sel(time=slice(cut, None))
    return last, before if before.sizes["time"] else last


def displacement(model: LineOptions, result: xr.Dataset) -> Array:
    """The upward displacement from rest, as `(time, span, node)`."""
    return result.vertical.values - model._rest.shape(result.node.values)


def summary(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    line, section, wind = model._rest, model.section, model.wind
    speed, motion = _wind(model, result), _motion(model, result) | _overall(model, result)
    in_plane, out_of_plane = line.frequencies(max(4, 2 * model.segments))
    onset = None
    if wind and section.excitation > 0 and (sine := np.sin(np.radians(wind.angle))) > 1e-9:
        damping = 4 * line.mass * model.damping * line.omega
        onset = np.min(damping / (wind.density * model._force_width * section.excitation * sine))
    # Two empirical estimates of the galloping amplitude: that of Lilien and Havard (2000), whose
    # constants differ for single conductors and bundles, and that of Hunt and Richards (1969).
    (factor, ratio), d = (170, 500) if model.bundle else (80, 50), model.of_conductor("diameter")
    frequency = motion["frequency"] or in_plane[0]
    tension, rated = slack_figures(result), model.of_conductor("rated_strength")
    late, carried = windows(result)[0].tension, tension["highest_tension"]
    if isinstance(line, Hanging):
        carried = max(carried, _highest_along(line, result))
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
        "settled_lowest_tension": float(late.min()),
        "settled_highest_tension": float(late.max()),
        "highest_over_static": tension["highest_tension"] / line.tension,
        "highest_over_rated": carried / rated if rated else None,
    }
    if model._is_full:
        _warn_if_smothered(result)
    elif (share := abs(displacement(model, result) / line.sags[:, None]).max()) > LARGE:
        warn(
            f"the motion reaches {share:.2f} of the sag, and beyond {LARGE} the reduced equations "
            f"may be several per cent off; {USE_FULL}"
        )
    if model.string and model.segments > 1:
        _warn_of_uplift(result)
    if rated and carried > rated:
        warn("the tension passes the conductor's rated strength")
    if speed.any():
        z_t = result.lateral_velocity.values if "lateral_velocity" in result else np.zeros(1)
        # A span that has shed its ice is round, so the checks of the section leave out its wind.
        shed = model._loads.fallen(result.time.values[:, None, None]) * model._loads.sheds[:, None]
        on_section = speed * (1 - shed)
        if "lateral_velocity" not in result:
            _warn_of_drag(model, on_section)
        section.review(on_section, result.velocity.values, z_t)
        if section.unstable_angles() != []:
            warn(
                "torsion is not modelled; galloping that twisting drives, as of bundles, is missed"
            )
    return figures | _sideways(model, result) | _clearance(model, result)


def _highest_along(line: Hanging, result: xr.Dataset) -> float:
    """The highest tension along the conductor in any frame.

    On a steep span it far exceeds the horizontal tension that the run reports.
    """
    names = [name for name in ("slope", "lateral_slope", "longitudinal_slope") if name in result]
    slopes = Vector(result[name].values.swapaxes(1, 2) for name in names)
    gain = line.spans.stiffness * Element(line.spans, result.cell.values[:, None], slopes).strain
    rest = np.hypot(line.tension, line.spans.vertical_tension(result.node.values[:, None]))
    return float((np.maximum(rest[1:], rest[:-1]) + gain).max())


def _warn_of_drag(model: LineOptions, speed: Array) -> None:
    """Warn if the drag, which a run with only vertical motion leaves out, is large."""
    assert model.wind
    fastest = abs(speed).mean(axis=-1).max(axis=0)
    _, drag = model.section.forces(fastest, 0 * fastest, 0 * fastest)
    mass, width = model._loads.iced
    share = np.max(model.wind.density * width * abs(drag) / (2 * mass * model.gravity))
    if share > DRAG:
        warn(
            f"the wind's drag is {share:.0%} of the weight, and vertical motion leaves it out, "
            'so the tension is too low; set motion = "3d"'
        )


def _warn_if_smothered(result: xr.Dataset) -> None:
    """Warn unless the flux is Roe's, which damps each wave only by that wave's own speed."""
    flux = tomllib.loads(result.attrs["case"])["scheme"]["flux"]
    if (name := flux.get("riemann", flux)["name"]) != "roe":
        warn(
            f"the flux '{name}' may damp the cable's slow waves by the speed of its fast ones, "
            "and smother the motion; use 'roe' or 'upwind'"
        )


def _warn_of_uplift(result: xr.Dataset) -> None:
    """Warn if the line pulls a suspension string upward in any frame.

    The load on a string is the difference between the vertical tensions of its two spans.
    """
    y = result.vertical.values
    x = result.distance.values + (result.longitudinal.values if "longitudinal" in result else 0 * y)
    order: Any = min(result.sizes["cell"], 2)
    dy, dx = (np.gradient(z, result.node.values, axis=-1, edge_order=order) for z in (y, x))
    vertical = result.tension.values[..., None] * dy / dx
    loads = vertical[:, :-1, -1] - vertical[:, 1:, 0]
    if (lifted := np.argwhere(loads < 0)).size:
        frame, span = lifted[0]
        warn(
            f"the line lifts the string after span {span + 1} at t = "
            f"{float(result.time[frame]):.3g} s, later by up to {-loads[:, span].min():.0f} N. A "
            "real string would go slack, and this one holds the line down, so the motion from "
            "then on is not to be trusted; raise that support, or lower the tension"
        )


def _wind(model: LineOptions, result: xr.Dataset) -> Array:
    """The wind's speed normal to the line, in an array that broadcasts to `(time, span, cell)`."""
    t, nodes = result.time.values[:, None, None], result.distance.values
    place = result.cell.values, result.span.values[:, None], (nodes[:, 1:] + nodes[:, :-1]) / 2
    return np.zeros_like(t) + (model.wind.normal(t, *place) if model.wind else 0.0)


def _extremes(y: Array) -> dict[str, Any]:
    """Each span's largest range, rise and drop, from the displacement `(time, span, node)`."""
    return {
        "peak_to_peak": np.ptp(y, axis=0).max(axis=-1),
        "up": y.max(axis=(0, 2)),
        "down": -y.min(axis=(0, 2)) + 0.0,  # Adding 0 avoids printing -0.
    }


def _overall(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    """Each span's extremes of vertical displacement over the whole run."""
    y = displacement(model, result)
    overall = {f"overall_{name}": value for name, value in _extremes(y).items()}
    return overall | {"jump": (y - y[0]).max(axis=(0, 2))}


def _motion(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    """The amplitudes, frequency and loops of the motion late in the run, and whether it settled."""
    last, before = windows(result)
    y = displacement(model, last)
    swing, earlier = np.ptp(y, axis=0), np.ptp(displacement(model, before), axis=0)
    modes = np.sin(np.pi * np.outer(last.node, np.arange(1, max(last.sizes["cell"] // 2, 1) + 1)))
    loops, frequency = 1 + (y @ modes).var(axis=0).argmax(axis=-1), None
    span, node = np.unravel_index(swing.argmax(), swing.shape)
    if swing.max() > 1e-9 and len(y) > FRAMES_PER_PERIOD:
        frequency = _frequency(last.time.values, y[:, span, node])
    period = 2 * np.pi / (model._rest.omega * np.maximum(loops, 2)).max()
    if np.diff(result.time.values[-max(len(y), 2) :]).max() > period / FRAMES_PER_PERIOD:
        needed = 2 * FRAMES_PER_PERIOD * np.ptp(result.time.values) / period
        warn(
            f"the frames are too few to catch the peaks of the motion; "
            f"set time.outputs = {needed:.0f}"
        )
    steady = abs(swing.max() - earlier.max()) <= SETTLED * swing.max()
    return _extremes(y) | {
        "frequency": frequency,
        "loops": loops,
        "settled": bool(
            len(y) > FRAMES_PER_PERIOD and (steady or swing.max() < min(AT_REST, earlier.max()))
        ),
    }


def _frequency(t: Array, y: Array) -> float:
    """The frequency in Hz of the highest peak in the spectrum of y(t)."""
    even, points = np.linspace(t[0], t[-1], len(t)), 64 * len(t)
    spectrum = abs(np.fft.rfft(np.hanning(len(t)) * np.interp(even, t, y - y.mean()), points))
    return float(np.fft.rfftfreq(points, even[1] - even[0])[spectrum.argmax()])


def _sideways(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    """The summary's entries on lateral motion, and on the angles by which the strings swing."""
    figures, (last, _) = {}, windows(result)
    if "lateral_velocity" in result:
        z, y = (last[name].values.mean(axis=0) for name in ("lateral", "vertical"))
        middle = z.shape[1] // 2
        out, up = (each[:, middle] - (each[:, 0] + each[:, -1]) / 2 for each in (z, y))
        figures["lateral_peak_to_peak"] = np.ptp(last.lateral.values, axis=0).max(axis=-1)
        figures["blow_out"] = z[:, middle]
        figures["blow_out_angle"] = np.degrees(np.arctan2(out, -up))
    if model.string and model.segments > 1:
        shifts = {
            "swing_along": result.support_shift.values,
            "swing_across": result.lateral.values[..., -1],
        }
        drop = model.string - displacement(model, result)[:, :-1, -1]
        figures |= {
            name: np.degrees(np.arctan2(abs(s[:, :-1]), drop).max(axis=0))
            for name, s in shifts.items()
        }
        if not model._is_full and max(figures[name].max() for name in shifts) > 30:
            warn(
                f"a string swings by over 30 degrees, and is modelled for small angles; {USE_FULL}"
            )
    return figures


def _clearance(model: LineOptions, result: xr.Dataset) -> dict[str, Any]:
    """The summary's entries on the gap to the neighbouring conductor, if there is one."""
    if model.neighbour is None:
        return {}
    last = windows(result)[0]
    blown_out = last.lateral.values.mean(axis=0)
    whole, late = (_gaps(model, model.neighbour, each, blown_out) for each in (result, last))
    swing = abs(blown_out - result.lateral.values[0]).max()
    if min(swing, late["clearance"] - whole["clearance"]) > SWING * late["clearance"]:
        warn(
            f"the clearances count the line's swing of {swing:.2g} m from where it starts, as if "
            "its neighbour were already blown out; if the wind moves both alike, take those of "
            f"the last fifth of the run: {late['clearance']:.3g} m, and "
            f"{late['clearance_both_galloping']:.3g} m with both galloping"
        )
    return whole


def _gaps(
    model: LineOptions, neighbour: Neighbour, result: xr.Dataset, blown_out: Array
) -> dict[str, Any]:
    """The least gap between the surfaces of the conductor and its neighbour over these frames.

    Each node's orbit is replaced by its convex hull. The neighbour either hangs still, displaced
    sideways by `blown_out`, or runs through the same orbit in the worst phase.
    """
    directions = np.exp(1j * np.linspace(0, 2 * np.pi, 180, endpoint=False)).conj()
    offset = neighbour.lateral + 1j * neighbour.vertical
    places = result.lateral.values + 1j * displacement(model, result)
    orbits = places.reshape(result.sizes["time"], -1)
    still = both = np.inf
    for orbit, mean in zip(orbits.T, blown_out.ravel(), strict=True):
        # Find how far the orbit extends in each direction. The distance between two convex sets is
        # the widest gap between their projections on any one direction.
        reach = (orbit[:, None] * directions).real.max(axis=0)
        still = min(still, (((offset + mean) * directions).real - reach).max())
        gaps = (offset * directions).real - reach - np.roll(reach, len(reach) // 2)
        both = min(both, gaps.max())
    return {
        "clearance": max(still - np.max(model.width), 0.0),
        "clearance_both_galloping": max(both - np.max(model.width), 0.0),
    }
