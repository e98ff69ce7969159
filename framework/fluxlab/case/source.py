"""The `[source]` table: what a case adds to the right-hand side of its model's equations."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from fluxlab.basics.errors import InputError, choose
from fluxlab.basics.values import State, Value
from fluxlab.case.options import Converter, as_table, at
from fluxlab.discretisation.method import Method
from fluxlab.equations.primitives import primitives_of
from fluxlab.interfaces.equation import Source
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.model import Model


@attrs.frozen
class _GivenSource:
    model: Model
    method: type[Method]
    #: For each variable that has a source, a function of x, t, and the model's conserved and
    #: primitive variables.
    table: dict[str, Function]

    def __call__(self, u: State) -> list[Value]:
        model, table = self.model, self.table
        known = dict(zip(model.variables, self.method.variables(model, u), strict=True))
        if _uses_any(table, [name for name in _quantities(model) if name not in known]):
            known = dict(zip(model.primitives, primitives_of(model, u), strict=True)) | known
        arguments = [u.position, u.t, *map(known.get, _quantities(model))]
        return [table[name](*arguments) if name in table else 0.0 for name in model.variables]


def added_source(model: Model, method: type[Method], table: Mapping[str, Function]) -> Source:
    """The source term of `[source]`, marked as a supply if it does not depend on the state."""
    is_supply = not _uses_any(table, _quantities(model))
    return Source(_GivenSource(model, method, dict(table)), is_stiff=True, is_supply=is_supply)


def _uses_any(table: Mapping[str, Function], names: list[str]) -> bool:
    return any(function.uses(name.lower()) for function in table.values() for name in names)


def source_table(model: Model, given: Any, converter: Converter) -> dict[str, Function]:
    kind = Annotated[Function, "x", "t", *(name.lower() for name in _quantities(model))]
    with at("source"):
        if not isinstance(given, Mapping):
            name = model.variables[0]
            raise InputError(f'expected a table by variable, as in {name} = "-3*{name}"')
        keys = {choose("variable", key, model.variables): v for key, v in as_table(given).items()}
        return {key: converter.convert(value, kind, f"source.{key}") for key, value in keys.items()}


def _quantities(model: Model) -> list[str]:
    return list(dict.fromkeys([*model.variables, *model.primitives]))
