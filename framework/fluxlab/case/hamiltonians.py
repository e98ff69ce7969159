"""Whether a Hamiltonian is one function of the gradient, along whichever axis it is asked."""

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, State
from fluxlab.equations.rotation import turned
from fluxlab.grids.directions import directions
from fluxlab.interfaces.problem import Problem


@np.errstate(all="ignore")
def check_both_axes(problem: Problem) -> None:
    names, faces = problem.model.variables, problem.grid.faces
    place = problem.place(np.linspace(faces[0], faces[-1], 9)[1:-1], problem.start)
    shape = np.broadcast_shapes(np.shape(place["x"]), np.shape(place["y"]))
    phi, *slopes = np.random.default_rng(0).uniform(-2, 2, (3, len(names), *shape))
    place |= dict(zip(names, phi, strict=True))

    def hamiltonian(line: Problem, along: Array, across: Array) -> Array:
        others = {f"{name}_across": slope for name, slope in zip(names, across, strict=True)}
        p = State(turned(line.model, list(along)), place | others)
        return np.array(np.broadcast_arrays(phi[0], *turned(line.model, list(line.model.flux(p)))))

    x, y = directions(problem)
    if not np.allclose(hamiltonian(x, *slopes), hamiltonian(y, *slopes[::-1]), equal_nan=True):
        raise InputError(
            f"the hamiltonian of {problem.model.title()} is not the same along x and along y; "
            f"on a plane p[0] is the slope along self.sweep_axis, and p.{names[0]}_across is the "
            "other, so write it with both"
        )
