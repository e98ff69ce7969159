"""The cross-section of a river, and Manning's formula on it."""

import attrs
import numpy as np

from fluxlab import Profile, State, Value, derivative, option

#: The numbers of Newton steps in which `carrying` converges to round-off, without a flood plain and
#: with one.
NEWTON_STEPS, NEWTON_STEPS_ON_A_PLAIN = 3, 4


@attrs.frozen(kw_only=True)
class FloodPlain:
    """Level ground beside the channel, which carries water once the channel is full."""

    width: Profile = option(
        "Its width beside the channel, both banks together, in m.", unit="m", above=0
    )
    bank: Profile = option("The depth at which the channel is full, in m.", unit="m", above=0)
    manning: Profile | None = option(
        "Its roughness. By default the channel's.", default=None, unit="s/m^(1/3)", above=0
    )


def has_plain(u: State) -> bool:
    return "plain_bank" in u.place


def depth(u: State) -> Value:
    area = np.maximum(u[0], 0.0)
    if not has_plain(u):
        return area / u.width
    above = np.maximum(area - u.width * u.plain_bank, 0.0)
    return (area - above) / u.width + above / (u.width + u.plain_width)


def area(u: State, depth: Value) -> Value:
    over = u.plain_width * np.maximum(depth - u.plain_bank, 0.0) if has_plain(u) else 0.0
    return u.width * depth + over


def _manning(area: Value, perimeter: Value, slope: Value, roughness: Value) -> Value:
    return np.sqrt(slope) / roughness * area * (area / perimeter) ** (2 / 3)


def discharge(u: State) -> Value:
    h = depth(u)
    if not has_plain(u):
        return _manning(u.width * h, u.width + 2 * h, u.slope, u.manning)
    # Manning's formula on the whole section would make the discharge drop as the water spills over
    # the banks, where the wetted perimeter jumps. So channel and plain are computed apart.
    over = np.maximum(h - u.plain_bank, 0.0)
    channel = _manning(u.width * h, u.width + 2 * (h - over), u.slope, u.manning)
    plain = _manning(u.plain_width * over, u.plain_width + 2 * over, u.slope, u.plain_manning)
    return channel + plain


def celerity(u: State) -> Value:
    """The wave speed dQ/dA."""
    return derivative(lambda a: [discharge(u.holding(a))], u, [1.0])[0]


def _rough_depth(wanted: Value, width: Value, slope: Value, roughness: Value) -> Value:
    """The depth in a very wide channel, corrected once for the friction of its banks."""
    wide = (wanted * roughness / (np.sqrt(slope) * width)) ** (3 / 5)
    return wide * (1 + 2 * wide / width) ** (2 / 5)


def carrying(u: State, wanted: Value) -> State:
    """The state at the place of u whose discharge is `wanted`, found by Newton's method."""
    h = _rough_depth(wanted, u.width, u.slope, u.manning)
    low: Value = 0.0
    high: Value = np.inf
    if has_plain(u):
        # The discharge has a kink at the area where the channel is full. Newton's method may fail
        # across the kink, so its iterates are kept on the side where the solution lies.
        full = u.width * u.plain_bank
        capacity = discharge(u.holding([full]))
        floods = wanted > capacity
        low, high = np.where(floods, full * (1 + 1e-14), 0.0), np.where(floods, np.inf, full)
        # In a flood, the first guess is the lower of two depths: that at which the channel alone,
        # and that at which the plain alone, would carry the excess over the channel's capacity.
        in_channel = u.plain_bank * (wanted / capacity) ** (3 / 5)
        on_plain = _rough_depth(abs(wanted - capacity), u.plain_width, u.slope, u.plain_manning)
        h = np.where(floods, np.minimum(in_channel, u.plain_bank + on_plain), h)
    a = area(u, h)
    for _ in range(NEWTON_STEPS_ON_A_PLAIN if has_plain(u) else NEWTON_STEPS):
        guess = u.holding([np.clip(a, low, high)])
        a = guess[0] - (discharge(guess) - wanted) / np.maximum(celerity(guess), 1e-300)
    return u.holding([a])
