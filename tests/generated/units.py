"""One problem, written in any units and from any origin. A negative length is a mirror."""

import re
from typing import NamedTuple

#: The keys whose text is no expression.
WORDS = ("name", "left", "right", "then", "otherwise", "bed_step", "conductor", "motion")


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
        fast, long = abs(speed), abs(self.length)
        own = {
            "burgers": {"u": speed},
            "relaxation": {"u": speed, "v": speed**2, "speed": fast},
            "river": {"manning": 1 / speed},
            "water-hammer": {"discharge": speed},
        }
        usual = {
            "u phi w density depth surface bed dry": size,
            "speed velocity velocity_x": speed,
            "wave_speed velocity_y velocity_z": fast,
            "v flux momentum momentum_x discharge": size * speed,
            "momentum_y momentum_z": size * fast,
            "field_x": size**0.5 * speed,
            "field_y field_z": size**0.5 * fast,
            "pressure energy bulk_modulus": size * speed**2,
            "tension": speed**2,
            "gravity": speed**2 / size,
            "source hamiltonian side_inflow rain": size / self.time,
            "friction": 1 / long,
            "manning": (size ** (7 / 3) / (self.time * fast**3)) ** 0.5,
            "darcy": size / long,
            "chezy": fast * long**0.5 / size,
            "closing_time epsilon": self.time,
            "diffusion viscosity": self.length * speed,
            "dispersion": self.length**2 * speed,
            "nonlinearity": speed / size,
        }
        units = {key: unit for keys, unit in usual.items() for key in keys.split()}
        return (units | own.get(model, {})).get(re.sub("upper_|lower_", "", key), 1)

    def written(self, problem):
        """The case of a problem that is given in X, T, U and P, the slope of U."""
        model, ends = problem["model"]["name"], problem["boundary"]
        left, right = ends if self.length > 0 else ends[::-1]
        tables = problem | {"boundary": {"left": left, "right": right}}
        return self._converted(tables, "", model) | {
            "grid": {"domain": sorted([self.x0, self.x0 + self.length])},
            "time": {"start": self.t0, "end": self.t0 + self.time},
        }

    def _converted(self, value, key, model, table=""):
        unit = self.of(key, model) / (self.time if table == "source" else 1)
        if isinstance(value, dict):
            return {k: self._converted(each, k, model, key) for k, each in value.items()}
        if isinstance(value, Rows):
            origin, scale = (self.x0, self.length) if value.along == "X" else (self.t0, self.time)
            return sorted([origin + scale * at, unit * each] for at, each in value.rows)
        if key in WORDS or not isinstance(value, str):
            return value if unit == 1 else unit * value
        variable = key if table == "source" else "phi" if key == "hamiltonian" else "u"
        meanings = {
            "X": f"((x - {self.x0}) / {self.length})",
            "T": f"((t - {self.t0}) / {self.time})",
            "U": f"({variable} / {self.of(variable, model)})",
            "P": f"(p * {self.length / self.size})",
        }
        return f"{unit} * ({re.sub('[XTUP]', lambda letter: meanings[letter[0]], value)})"


def on_a_plane(case, axis):
    """A case of one dimension laid along an axis, on lines too wide to bound the step."""
    own, other = ("x", "y") if axis == "x" else ("y", "x")
    vectors = ("velocity", "discharge", "momentum")

    def laid(value, key=""):
        if isinstance(value, dict):
            return {f"{k}_{own}" if k in vectors else k: laid(v, k) for k, v in value.items()}
        if key in ("speed", "flux"):
            return in_order(laid(value), 0.0)
        if key in WORDS or not isinstance(value, str):
            return value
        value = re.sub(rf"\b({'|'.join(vectors)})\b", rf"\1_{own}", re.sub(r"\bx\b", own, value))
        return re.sub(r"\bp\b", "pq"[axis == "y"], value)

    def in_order(along, across):
        return [along, across] if axis == "x" else [across, along]

    plane, grid = laid(case), case["grid"]
    plane["initial"] |= {f"{k}_{other}": 0.0 for k in vectors if k in case["initial"]}
    x, y = in_order(plane["boundary"].values(), ["periodic"] * 2)
    return plane | {
        "boundary": dict(zip(("left", "right", "bottom", "top"), [*x, *y], strict=True)),
        "grid": {
            "domain": in_order(grid["domain"], [0, 2.0**40]),
            "cells": in_order(grid["cells"], 6),
        },
    }
