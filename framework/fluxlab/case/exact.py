"""The `[exact]` table: a solution that the case gives, with the keys of `[initial]`."""

import typing
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import attrs

from fluxlab.basics.errors import InputError, choose
from fluxlab.basics.values import Array, Value
from fluxlab.case.options import Converter, as_table, at, options
from fluxlab.interfaces.functions import Function, Profile
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem


@attrs.frozen
class _Instant(Function):
    """A function of x and t, held at the time `t` so that it is a function of x alone."""

    function: Function
    t: float

    def __call__(self, *arguments: Value) -> Value:
        return self.function(*arguments[:1], self.t)

    def uses(self, argument: str) -> bool:
        return argument != "t" and self.function.uses(argument)

    def written(self) -> Any:
        return self.function.written()


@attrs.frozen
class GivenSolution:
    """The exact solution that the `[exact]` table gives.

    At a time t, the table's functions are read as an `[initial]` table, and the model turns them
    into its variables as it would at the start of a run.
    """

    problem: Problem
    table: Mapping[str, Function]

    def __call__(self, x: Array, t: float) -> Sequence[Value]:
        model = self.problem.model
        now = {key: _Instant(function, t) for key, function in self.table.items()}
        if tuple(now) == tuple(model.variables):
            return [function(x) for function in now.values()]
        initial = model.Initial(**now) if model.Initial else now
        return model.initial_at(attrs.evolve(self.problem, initial=initial, start=t), x)


def exact_table(model: Model, given: Any, converter: Converter) -> dict[str, Function]:
    """The functions of x and t in `[exact]`, whose keys must determine the model's whole state."""
    forms = [tuple(model.variables)]
    if model.primitives and not model.Initial:
        forms.insert(0, tuple(model.primitives))
    profiles = _profiles(model)
    known = dict.fromkeys([*profiles, *(name for names in forms for name in names)])
    with at("exact"):
        if not isinstance(given, Mapping):
            raise InputError(f'expected a table, as in {next(iter(known))} = "sin(x - t)"')
        kind, table = Annotated[Function, "x", "t"], {}
        for key, value in as_table(given).items():
            table[choose("key", key, known)] = converter.convert(value, kind, f"exact.{key}")
        for names in forms:
            if table.keys() == set(names):
                return {name: table[name] for name in names}
        if model.Initial and table and table.keys() <= set(profiles):
            # The model's `Initial` class refuses keys that do not go together.
            converter.build(model.Initial, table, "exact")
            return table
        wanted = ", or ".join(" and ".join(names) for names in forms)
        raise InputError(f"give {wanted}, each as a number or an expression in x and t")


def _profiles(model: Model) -> list[str]:
    """The keys of the model's `Initial` class that are functions of x.

    There are none unless the model has `initial_at`, which evaluates its initial state at points.
    """
    if not (model.Initial and model.gives("initial_at")):
        return []
    fields = options(model.Initial).items()
    return [key for key, field in fields if Profile in (field.type, *typing.get_args(field.type))]
