"""The `[source]` table: what a case adds to the right-hand side of its model's equations."""

from collections.abc import Mapping
from typing import Annotated, Any

import attrs

from fluxlab.basics.errors import InputError, choose
from fluxlab.basics.values import State, Value
from fluxlab.case.options import Converter, as_table, at
from fluxlab.equations.primitives import primitives_of
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.model import HamiltonJacobi, Model


@attrs.frozen(slots=False)
class GivenSource:
    model: Model
    #: By variable, a function of x, t and the model's `_quantities`.
    table: dict[str, Function]
    has_stiff_source = True

    @property
    def __supplies__(self) -> bool:
        names = [name.lower() for name in _quantities(self.model)]
        return not any(f.uses(name) for f in self.table.values() for name in names)

    def source(self, u: State) -> list[Value]:
        model, table = self.model, self.table
        # The states of a Hamilton-Jacobi model hold its slopes.
        values = [u.place[n] for n in model.variables] if isinstance(model, HamiltonJacobi) else u
        known = dict(zip(model.variables, values, strict=True))
        others = [name for name in _quantities(model) if name not in known]
        if any(f.uses(name.lower()) for f in table.values() for name in others):
            known = dict(zip(model.primitives, primitives_of(model, u), strict=True)) | known
        arguments = [u.position, u.t, *map(known.get, _quantities(model))]
        return [table[name](*arguments) if name in table else 0.0 for name in model.variables]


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
