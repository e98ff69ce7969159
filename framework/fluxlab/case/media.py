"""Which schemes can cross a jump in a model's medium."""

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import State, Vector
from fluxlab.grids.directions import directions
from fluxlab.interfaces.flux import reads_faces
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.stepping.stability import longest_step

#: The number of points in each cell at which the medium is sampled. A change of over 2% between
#: neighbouring points counts as a jump.
POINTS = 4


def check_interfaces(problem: Problem, scheme: Scheme) -> None:
    """Raise an error if the medium has a jump that the scheme cannot treat."""
    if obstacle := _obstacle_to_interfaces(scheme):
        for axis, along in zip("xy", directions(problem), strict=False):
            if (place := _first_interface(along)) is not None:
                raise InputError(
                    f"the medium of {problem.model.title()} jumps near {axis} = {place:.3g}, and "
                    f"{obstacle}; use a scheme such as 'muscl' or 'weno-z', "
                    "or spread the jump over many cells"
                )


def _obstacle_to_interfaces(scheme: Scheme) -> str | None:
    """Why the scheme cannot treat each side of an interface in its own medium, if it cannot."""
    if not reads_faces(scheme.flux):
        return f"{scheme.flux.title()} differences across it"
    if reads_rows(scheme.reconstruction):
        return f"{scheme.reconstruction.title()} spreads it over the whole row"
    form = scheme.stepper_form
    if form.remembers and not longest_step(form.phases[-1], np.array([-1.0])):
        return f"{scheme.stepper.title()} is unstable with the damping that it needs"
    return None


@np.errstate(all="ignore")
def _first_interface(problem: Problem) -> float | None:
    """The first position along the problem's axis at which the medium jumps, or None.

    At a jump, `seen_through_interface` changes the state or the fields of a neighbouring point.
    """
    faces, model = problem.grid.faces, problem.model
    shares = (np.arange(POINTS) + 0.5) / POINTS
    x = (faces[:-1, None] + np.diff(faces)[:, None] * shares).ravel()
    x = np.append(x, x[0]) if problem.left.periodic else x
    ones = Vector(np.ones((1, len(x) - 1)) for _ in model.variables)
    u = State(ones, problem.place(x[:-1], problem.start))
    other = State(2 * ones, problem.place(x[1:], problem.start))
    seen = model.seen_through_interface(u, other)
    pairs = [*zip(seen, other, strict=True)]
    pairs += [(seen.place[name], other.place[name]) for name in model.fields()]
    differs = np.zeros(len(x) - 1, bool)
    for a, b in pairs:
        differs |= np.atleast_2d(abs(a - b) > 0.02 * abs(b)).any(axis=0)
    return float(x[differs.argmax()]) if differs.any() else None
