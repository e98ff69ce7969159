"""Options that are functions: a number, an expression or a table in the case file."""

from abc import ABC, abstractmethod
from typing import Annotated, Any, TypeAlias

from fluxlab.basics.values import Value


class Function(ABC):
    """A formula that the user gave. Annotate an option `Annotated[Function, "u", "x"]` for one."""

    @abstractmethod
    def __call__(self, *arguments: Value) -> Value:
        """The value, with the arguments in the order of the annotation."""

    @abstractmethod
    def uses(self, argument: str) -> bool:
        """Whether the value depends on the argument of this name.

        On a plane, a dependence on y counts as a dependence on "x".
        """

    @abstractmethod
    def written(self) -> Any:
        """The function as a case file holds it."""


#: A function of x.
Profile: TypeAlias = Annotated[Function, "x"]
#: A function of t.
Signal: TypeAlias = Annotated[Function, "t"]
