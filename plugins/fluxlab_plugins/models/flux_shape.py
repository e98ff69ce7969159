"""The shape of a flux of one variable, found before a run: where it turns, bends and ends."""

from collections.abc import Callable

import numpy as np

from fluxlab import Array, Value

#: The values of u at which a flux is looked at over the range of the data, and far beyond it.
NEAR, FAR = np.linspace(-0.75, 0.75, 2**16), np.geomspace(0.751, 1e6, 4000)
ZOOMS = 14

Curve = Callable[[Array], Array]
#: Points (u, value).
Points = tuple[tuple[float, float], ...]


def support(flux: Callable[[Array, float], Value]) -> tuple[float | None, float | None]:
    """The ends of the one interval where `flux(u, place)` is real, if the same in all places."""
    sizes = np.geomspace(1e-12, 1e12, 481)
    u = np.concatenate([-sizes[::-1], [0.0], sizes])

    def ends(place: float) -> tuple[float | None, float | None]:
        def is_real(u: Value) -> Value:
            return ~np.isnan(flux(u, place) + 0 * u)

        def end(inner: float, outer: float) -> float:
            while (middle := (inner + outer) / 2) not in (inner, outer):
                inner, outer = (middle, outer) if is_real(np.array(middle)) else (inner, middle)
            # A power that underflows can be real a little way past 0.
            return float(inner) if abs(inner) > 1e-30 else 0.0

        (real,) = np.nonzero(is_real(u))
        if len(real) == 0 or np.ptp(real) >= len(real):
            return None, None
        first, last = real[[0, -1]]
        low = end(u[first], u[first - 1]) if first > 0 else None
        return low, end(u[last], u[last + 1]) if last < len(u) - 1 else None

    with np.errstate(all="ignore"):
        here, there = ends(0.37), ends(1.9)
    return here if here == there else (None, None)


def around(low: float, high: float, far: bool) -> Array:
    """Close values over a little more than `low` to `high`, and if `far`, ever wider ones."""
    offsets = np.concatenate([-FAR[::-1], NEAR, FAR]) if far else NEAR
    return (low + high) / 2 + (high - low or max(abs(low), 1.0)) * offsets


def turns(values: Array, u: Array) -> tuple[Array, Array, Array]:
    """Brackets among u for each local extreme of values there, and 1 for a maximum or -1."""
    rises, sizes = np.diff(values), np.where(np.isfinite(values), abs(values), 0.0)
    (moves,) = np.nonzero(abs(rises) > 1e-13 * np.maximum(sizes[1:], np.median(sizes)))
    signs = np.sign(rises[moves])
    (k,) = np.nonzero(np.diff(signs))
    return u[moves[k]], u[moves[k + 1] + 1], signs[k]


def extremes(curve: Curve, u: Array) -> Points:
    """Each local extreme of a curve, by ever closer looks, which find one at a kink too."""
    low, high, signs = turns(curve(u), u)
    for _ in range(ZOOMS):
        step = (high - low) / 16
        best = low + step * (signs * curve(np.linspace(low, high, 17))).argmax(axis=0)
        low, high = best - step, best + step
    return tuple(zip(best.tolist(), curve(best).tolist(), strict=True))
