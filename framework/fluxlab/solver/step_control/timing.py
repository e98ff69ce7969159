"""When a run starts and ends, how it steps, and when it reports."""

import math
from fractions import Fraction

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.interfaces.component import option

MAX_FRAMES = 1_000_000


@attrs.frozen(kw_only=True)
class Timing:
    """The `[time]` table."""

    start: float = option("The time of the initial data.", default=0.0)
    end: float = option("The time to run to.")
    cfl: float | None = option("The Courant number, which sets each step.", default=None, above=0)
    dt: float | None = option("A fixed step, in place of cfl.", default=None, above=0)
    outputs: int | tuple[float, ...] = option(
        "The times to store, or a number of equal intervals.", default=1
    )

    def __attrs_post_init__(self) -> None:
        if self.cfl is not None and self.dt is not None:
            raise InputError("both cfl and dt are given; keep one (--set time.cfl= removes cfl)")
        if not self.end > self.start:
            raise InputError(f"end ({self.end:g}) must be later than start ({self.start:g})")
        count = self.outputs if isinstance(self.outputs, int) else len(self.outputs)
        if not 1 <= count <= MAX_FRAMES:
            raise InputError(f"outputs must give from 1 to {MAX_FRAMES:,} frames, not {count:,}")
        for time in () if isinstance(self.outputs, int) else self.outputs:
            if not self.start <= time <= self.end:
                raise InputError(
                    f"outputs has the time {time:g}, outside the run from {self.start:g} to "
                    f"{self.end:g}; remove it, or set outputs to a number of intervals"
                )

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def tolerated(self) -> float:
        """A step is retried if its Courant number, by the speeds at its end, is above this."""
        return math.inf if self.cfl is None else min(1.2 * self.cfl, max(1.0, 1.02 * self.cfl))

    def times(self) -> list[float]:
        """The time of every frame, from the start to the end."""
        if isinstance(self.outputs, int):
            # The arithmetic is exact in the decimals given, so that a third of 0.3 is the 0.1 that
            # a user would type.
            start, end = Fraction(str(self.start)), Fraction(str(self.end))
            first, stride = start * self.outputs, end - start
            scale = math.lcm(first.denominator, stride.denominator)
            a, b, c = int(first * scale), int(stride * scale), self.outputs * scale
            between = [(a + b * k) / c for k in range(1, self.outputs)]
        else:
            between = list(self.outputs)
        return sorted({self.start, *between, self.end})
