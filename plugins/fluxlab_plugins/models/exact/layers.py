"""Sound in uniform layers, by following each wave back through the interfaces that made it."""

from collections.abc import Sequence

import numpy as np

from fluxlab import Array, Problem, Value
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.premises import Solution, acts_as, initial_values
from fluxlab_plugins.models.searches import bisect

#: The most layers, and the most reflected and transmitted rays, that the solution follows.
MAX_LAYERS, MAX_RAYS = 20, 400


def layered_solution(problem: Problem) -> Solution | None:
    (a, b), fields = problem.grid.domain, problem.model.fields()
    if why := premises.changed_equation(problem.model):
        return problem.unsolved(why)
    for end in (problem.left, problem.right):
        if not (end.periodic or acts_as(end, Wall, Outflow)) or getattr(end, "degree", None):
            return problem.unsolved(premises.unsupported(end))

    def medium(x: Array) -> list[Value]:
        return [fields[name](x) + 0 * x for name in ("density", "compressibility")]

    x = premises.probes(problem, medium, a, b)
    (jumps,) = np.nonzero(np.diff(medium(x)).any(axis=0))
    if len(jumps) >= MAX_LAYERS:
        return problem.unsolved(f"the medium is not made of at most {MAX_LAYERS} uniform layers")
    before = np.array(medium(x[jumps]))
    inner = bisect(lambda y: (before == medium(y)).all(axis=0), x[jumps], x[jumps + 1], 50)[1]
    edges = np.concatenate([[a], inner, [b]])
    density, compressibility = medium((edges[1:] + edges[:-1]) / 2)
    c, z = (density * compressibility) ** -0.5, np.sqrt(density / compressibility)

    def wave(k: int, way: int, x: Array, t: Array, rays: list[int]) -> Array:
        """The pressure of one wave in layer k, at x after a time t.

        The wave goes right if `way` is 1, and left if it is -1. Each call adds an entry to `rays`,
        whose length limits the recursion.
        """
        rays.append(k)
        edge, margin = edges[k + (way < 0)], premises.INSIDE * (b - a)
        foot = np.clip(x - way * c[k] * t, edges[k] + margin, edges[k + 1] - margin)
        pressure, velocity = initial_values(problem, foot)
        strength, t = (pressure + way * z[k] * velocity) / 2, t - abs(x - edge) / c[k]
        is_inner, boundary = 0 <= k - way < len(c), problem.left if way > 0 else problem.right
        is_open = not is_inner and isinstance(boundary, Outflow)
        if is_open or len(rays) > MAX_RAYS or not (came := t > 0).any():
            return strength
        t, j = t[came], (k - way) % len(c)
        strength[came] = wave(k, -way, edge + 0 * t, t, rays)
        if is_inner or boundary.periodic:
            arriving = wave(j, way, edges[j + (way > 0)] + 0 * t, t, rays)
            strength[came] = ((z[j] - z[k]) * strength[came] + 2 * z[k] * arriving) / (z[j] + z[k])
        return strength

    def solution(x: Array, t: float) -> Sequence[Value]:
        x, rays = np.asarray(x), list[int]()
        u, layer = np.zeros((2, *x.shape)), np.searchsorted(inner, x)
        for k in np.unique(layer):
            here = x[layer == k]
            right, left = (wave(k, s, here, t - problem.start + 0 * here, rays) for s in (1, -1))
            u[:, layer == k] = right + left, (right - left) / z[k]
        if len(rays) > MAX_RAYS:
            return premises.unknown_by_now(x, 2, "the waves have echoed too often to follow")
        return list(u)

    return solution
