"""Giving each source that is too narrow or rough for a scheme's nodes a quadrature of its own."""

import attrs
import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.calculus.cell_means import CellMeans
from fluxlab.calculus.locating.pieces import TooManyPiecesError
from fluxlab.interfaces.equation import SourceFunction, amended, equation_of
from fluxlab.interfaces.problem import Problem
from fluxlab.planning.narrow_data.line import line_means
from fluxlab.planning.narrow_data.plane import plane_means


def with_cell_means(problem: Problem, end: float) -> Problem:
    """The problem with a quadrature for each narrow source, valid up to the time `end`.

    A problem whose sources are all smooth is returned as it is.
    """
    model, added = problem.model, equation_of(problem.model).added
    if model.has_source and (means := _cell_means(problem, model.source, end)):
        model = amended(model, quadrature=means)
    if added and (means := _cell_means(problem, added, end)):
        model = amended(model, added=attrs.evolve(added, quadrature=means))
    return problem if model is problem.model else attrs.evolve(problem, model=model)


@np.errstate(all="ignore")
def _cell_means(problem: Problem, source: SourceFunction, end: float) -> CellMeans | None:
    try:
        return (plane_means if problem.grid.across else line_means)(problem, source, end)
    except TooManyPiecesError:
        warn("a source has too many features to locate, so its total may be off; widen them")
        return None
