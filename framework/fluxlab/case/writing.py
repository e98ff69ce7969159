"""From typed options and components back to the values of a case file."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.pair import Pair
from fluxlab.case.options import as_table, options
from fluxlab.grids.rectangle import Rectangle
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.table import Table
from fluxlab.registry.names import spelling


def written(value: Any, defaults: bool = True) -> Any:
    """A value as a case file would hold it, which is the inverse of `Converter.convert`.

    Options that are at their defaults are left out unless `defaults` is true.
    """
    if isinstance(value, Function | Table | Rectangle):
        return value.written()
    if isinstance(value, Pair):
        return written([value.x, value.y], defaults)
    if isinstance(value, type) and issubclass(value, Component):
        return spelling(value)
    if isinstance(value, Mapping):
        return {key: written(each, defaults) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [written(each, defaults) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if attrs.has(type(value)):
        table = as_table(value)
        for name, field in () if defaults else options(type(value)).items():
            if name in table and written(table[name]) == written(field.default):
                del table[name]
        return written(table, defaults)
    return value if isinstance(value, str | int | float) else repr(value)
