from typing import Any, NamedTuple

CORRECT, BROKEN = [], []


class Entry(NamedTuple):
    name: str
    component: Any
    case: Any
    #: What the finding must say, as a regular expression.
    cause: str


def _entered(entries, base, method, case, cause=""):
    """A decorator for a class, or with `base` for a function that is its one `method`."""

    def enter(given):
        cls = given
        if base:
            cls = type(given.__name__, (base,), {method: staticmethod(given)})
        entries.append(Entry(f"{cls.kind}/{cls.__name__}", cls, case, cause))
        return given

    return enter


def correct(base=None, method=None, case=None):
    return _entered(CORRECT, base, method, case)


def broken(cause, base=None, method=None, case=None):
    return _entered(BROKEN, base, method, case, cause)
