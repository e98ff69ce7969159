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
    #: Those of the finest grid, along x; by default the case's own.
    cells: int | None = None
    #: What it puts to the test, in a few words.
    about: str = attrs.field(default="", kw_only=True)
    #: The output whose error counts; by default the first.
    variable: str | None = attrs.field(default=None, kw_only=True)
    #: The SPEC of the finer run that stands for an exact solution; by default a rival's.
    reference: str | None = attrs.field(default=None, kw_only=True)
    #: Keys of the case to change, as in `run`.
    set: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    #: Options for every scheme that takes them here, and does not state them itself.
    options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen(slots=False, kw_only=True)
class Suite(Component):
    """What `fluxlab score` runs."""

    kind: ClassVar[str] = "suite"
    #: By name: a `Trial`, or just its case.
    cases: ClassVar[Mapping[str, Any]]
    #: The SPECs of the schemes to beat.
    rivals: ClassVar[Sequence[str]] = ()
