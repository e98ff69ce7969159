"""One problem, written in any units and from any origin. A negative length is a mirror."""

import re
from typing import NamedTuple


class Rows(NamedTuple):
    """A table along X or T."""

    along: str
    rows: list


class Units(NamedTuple):
    """X = (x - x0) / length and T = (t - t0) / time each run from 0 to 1; U = u / size."""

    length: float = 1.0
    time: float = 1.0
    size: float = 1.0
    x0: float = 0.0
    t0: float = 0.0

    def mirrored(self):
        return self._replace(length=-self.length, x0=-self.x0)

    def of(self, key, model):
        """The unit of an option, an initial value or a variable."""
        speed, size = self.length / self.time, 1.0 if model == "river" else self.size
        for keys, unit in {
            "u": speed if model == "burgers" else size,
            "phi w density depth surface bed dry": size,
            "speed velocity": speed,
            "wave_speed": abs(speed),
            "v flux momentum": size * speed,
            "discharge": speed if model == "water-hammer" else size * speed,
            "pressure energy": size * speed**2,
            "tension": speed**2,
            "gravity": speed**2 / size,
            "source hamiltonian side_inflow": size / self.time,
            "friction": 1 / abs(self.length),
            "manning": 1 / speed,
            "closing_time": self.time,
        }.items():
            if key in keys.split():
                return unit
        return 1

    def written(self, problem):
        """The case of a problem that is given in X, T, U and P, the slope of U."""
        model, ends = problem["model"]["name"], problem["boundary"]
        left, right = ends if self.length > 0 else ends[::-1]
        tables = problem | {"boundary": {"left": left, "right": right}}
        return self._converted(tables, "", model) | {
            "grid": {"domain": sorted([self.x0, self.x0 + self.length])},
            "time": {"start": self.t0, "end": self.t0 + self.time},
        }

    def _converted(self, value, key, model):
        unit = self.of(key, model)
        if isinstance(value, dict):
            return {k: self._converted(each, k, model) for k, each in value.items()}
        if isinstance(value, Rows):
            origin, scale = (self.x0, self.length) if value.along == "X" else (self.t0, self.time)
            return sorted([origin + scale * at, unit * each] for at, each in value.rows)
        if not isinstance(value, str):
            return value if unit == 1 else unit * value
        meanings = {
            "X": f"((x - {self.x0}) / {self.length})",
            "T": f"((t - {self.t0}) / {self.time})",
            "U": f"({'phi' if key == 'hamiltonian' else 'u'} / {self.size})",
            "P": f"(p * {self.length / self.size})",
        }
        formula = re.sub("[XTUP]", lambda letter: meanings[letter[0]], value)
        return formula if key in ("name", "left", "right") else f"{unit} * ({formula})"
