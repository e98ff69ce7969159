"""Checks on options that several models share."""

import numpy as np

from fluxlab import Function, InputError, Problem


def at_most_one(table: object, *names: str, required: bool = False) -> None:
    """Refuse a table that gives more than one of these keys, or none if one is `required`."""
    given = [name for name in names if all(getattr(table, name) is not no for no in (None, False))]
    if len(given) > 1:
        raise InputError(f"both {given[0]} and {given[1]} are given; keep one of them")
    if required and not given:
        raise InputError(f"give one of {', '.join(names)}")


def require_positive_fields(problem: Problem, advice: str = "", /, **functions: Function) -> None:
    """Refuse a function of x that is not positive at every face and cell centre.

    The named `functions` are checked, or by default all the model's fields.
    """
    x = np.concatenate([problem.grid.faces, problem.grid.centres])
    for name, function in (functions or problem.model.fields()).items():
        with np.errstate(all="ignore"):
            values = function(problem.grid.points(x)) + 0 * x
        if not (values > 0).all():
            worst = np.argmin(values > 0)
            raise InputError(
                f"model.{name} must be above 0, but is {values.flat[worst]:g} "
                f"at x = {x[worst % len(x)]:g}{advice}"
            )
