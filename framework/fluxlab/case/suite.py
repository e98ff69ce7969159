"""A suite: the cases on which schemes are scored, and the rivals that they meet there."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from fluxlab.interfaces.component import Component


@attrs.frozen
class Trial:
    """A case as a suite runs it."""

    #: A shipped case's name, a file's path, or the tables themselves.
    case: Any
    #: The number of cells along x on the finest grid; by default the case's own.
    cells: int | None = None
    #: The property of a scheme that the case tests, in a few words.
    about: str = attrs.field(default="", kw_only=True)
    #: The output variable whose error is scored; by default the first.
    variable: str | None = attrs.field(default=None, kw_only=True)
    #: The scheme whose run on a finer grid replaces an exact solution; by default one of the
    #: rivals.
    reference: str | None = attrs.field(default=None, kw_only=True)
    #: The keys of the case to change, as in the argument `set` of `fluxlab.run`.
    set: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    #: Options that this case gives to every scheme that has them and does not set them itself.
    options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen(slots=False, kw_only=True)
class Suite(Component):
    """What `fluxlab score` runs."""

    kind: ClassVar[str] = "suite"
    #: The suite's cases by name. Each is a `Trial`, or only what a `Trial` has as its `case`.
    cases: ClassVar[Mapping[str, Any]]
    #: The schemes to beat, each written as on the command line.
    rivals: ClassVar[Sequence[str]] = ()
