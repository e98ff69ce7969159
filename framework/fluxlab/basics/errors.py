"""The exceptions and warnings of fluxlab, and helpers that compose their messages."""

import difflib
import traceback
import warnings
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import Any


class FluxlabError(Exception):
    """An error whose message is complete for the user, so that no traceback is needed."""


class InputError(FluxlabError, ValueError):
    """A case, option or plugin that cannot be used as it is."""


class RunError(FluxlabError):
    """A run that started and could not finish."""


class CheckError(FluxlabError, AssertionError):
    """A component has failed a check of a property that it declares, such as its order."""


class FluxlabWarning(UserWarning):
    """A warning about a run, which does not stop it."""


#: The messages of the warnings that the current run has given, to be stored with its result.
warnings_given: ContextVar[list[str]] = ContextVar("warnings_given")


def warn(message: str) -> None:
    """Tell the user, without stopping the run."""
    warnings_given.get([]).append(message)
    warnings.warn(message, FluxlabWarning, stacklevel=2)


#: The reason why the latest request for an exact solution could not be met.
why_not_exact: ContextVar[str] = ContextVar("why_not_exact", default="")


def no_exact_solution(why: str) -> Any:
    """Note why no exact solution is known, and return None for the caller to return in turn."""
    why_not_exact.set(why)


def canonical(name: str) -> str:
    """The form in which names are compared: lower case, with `-` for underscores and spaces."""
    return "-".join(name.lower().replace("_", " ").split())


def unknown(what: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, which suggests the nearest choice."""
    valid = {canonical(choice): choice for choice in choices}
    if not valid:
        return InputError(f"unknown {what} '{name}'; there are none to give here")
    (nearest,) = difflib.get_close_matches(canonical(name), valid, n=1, cutoff=0)
    listed = ", ".join(sorted(valid.values()))
    return InputError(f"unknown {what} '{name}'; did you mean '{valid[nearest]}'? Valid: {listed}")


def choose(what: str, name: str, choices: Iterable[str]) -> str:
    """The choice that matches `name`, up to its `canonical` spelling. Raises if there is none."""
    valid = list(choices)
    if name in valid:
        return name
    for choice in valid:
        if canonical(choice) == canonical(name):
            return choice
    raise unknown(what, name, valid)


def is_write_in_place(error: BaseException) -> bool:
    """Whether the error is NumPy's refusal to write to a read-only array, such as the solver's."""
    return type(error) is ValueError and str(error).endswith("is read-only")


def explain(error: BaseException) -> str:
    """Describe any error in one line, with the plugin, file and line if it arose in a plugin."""
    if isinstance(error, FluxlabError):
        return str(error)
    reason = f"{type(error).__name__}: {error}"
    if is_write_in_place(error):
        reason = (
            "an array that the solver still needs is read-only, and is changed in place; "
            "write u = u + change for u += change, or start from u = u.copy()"
        )
    elif type(error) is ValueError and str(error).startswith("The truth value of an array"):
        reason = (
            "it branches on a value, but gets all cells at once; write np.where for if, "
            "np.minimum and np.maximum for min and max, and & or | to join conditions"
        )
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        # A method's first argument need not be called self.
        first = frame.f_code.co_varnames[0] if frame.f_code.co_argcount else "self"
        owner: Any = frame.f_locals.get("self", frame.f_locals.get(first)).__class__
        in_core = frame.f_globals.get("__name__", "").startswith("fluxlab.")
        if hasattr(owner, "title") and hasattr(owner, "kind") and not in_core:
            place = f"{Path(frame.f_code.co_filename).name}, line {line}"
            return f"{owner.title()} ({place}): {reason}"
    return reason
