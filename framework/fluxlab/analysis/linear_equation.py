"""The exact modes exp(omega t + i sigma x) of any linear equation (Guinot 2010, B.18).

The unit of length is a cell, and the unit of time is that in which a wave of speed 1 crosses one.
"""

import re
from collections import defaultdict
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import polynomial

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
#: One term, such as -4*U_xx. The groups are its sign, factor, unknown and derivative.
_TERM = re.compile(rf"([+-]|^)(?:({_NUMBER})\*?)?([A-Za-z])(?:_(t{{1,12}}|x{{1,12}}))?(?=[+-]|$)")
#: The wavenumbers over which stability is judged.
_SIGMAS = np.geomspace(1e-4, 1e4, 801)


@attrs.frozen
class LinearEquation:
    """The sum over p of a_p d^p U / dt^p + b_p d^p U / dx^p is 0."""

    a: tuple[float, ...]
    b: tuple[float, ...]

    @classmethod
    def guinots(cls, diffusion: float = 0.0, dispersion: float = 0.0) -> "LinearEquation":
        """C_t + u C_x = D C_xx - Omega C_xxx, given D / (u dx) and Omega / (u dx^2)."""
        return cls((0.0, 1.0), (0.0, 1.0, -diffusion, dispersion))

    @classmethod
    def parse(cls, text: str) -> "LinearEquation":
        factors: dict[str, float] = defaultdict(float)
        sides, names = "".join(text.split()).split("="), set()
        is_read = len(sides) <= 2 and all(s == "0" or (s and not _TERM.sub("", s)) for s in sides)
        for side, sign in zip(sides, (1, -1), strict=False):
            for plus, number, name, derivative in _TERM.findall(side):
                factors[derivative] += sign * float(plus + (number or "1"))
                names.add(name)
        listed = (np.array([factors[by * p] for p in range(1, 13)]) for by in "tx")
        a, b = (np.trim_zeros(each, "b").tolist() for each in listed)
        if not (is_read and len(names) == 1 and a and np.isfinite([*factors.values()]).all()):
            raise InputError(
                f"equation: '{text}' is no sum of numbers times derivatives of one unknown, with "
                "one in t and none mixed; write it as in U_tt + 0.1*U_t = 4*U_xx"
            )
        return cls((factors[""], *a), (0.0, *b))

    def frequencies(self, sigma: Array) -> Any:
        """Each root omega of the dispersion relation, as `(root, sigma)`.

        The roots are sorted by speed, starting with the wave that moves fastest to the right.
        """
        in_space = polynomial.polyval(1j * sigma, self.b)
        roots = np.array([polynomial.polyroots([self.a[0] + b, *self.a[1:]]) for b in in_space])
        speeds = (roots.imag / np.maximum(abs(roots).max(axis=1, keepdims=True), 1e-300)).round(7)
        return np.take_along_axis(roots, np.lexsort((-roots.real, speeds)), 1).T

    @property
    def is_stable(self) -> bool:
        """Whether no mode grows."""
        omega = self.frequencies(_SIGMAS)
        # Rounding moves a double root by about the square root of the machine precision.
        rounding = 1e-7 * abs(omega).max(axis=0) if len(omega) > 1 else 0.0
        return bool((omega.real <= rounding).all())

    def factors(self, courant: float, cells: Array) -> tuple[Any, Array]:
        """The exact amplification factors and their phase angles, as `(root, wavelength)`."""
        exponent = courant * self.frequencies(2 * np.pi / cells)
        with np.errstate(all="ignore"):
            return np.exp(exponent), exponent.imag
