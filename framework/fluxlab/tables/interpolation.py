"""Tables as the values of options, and the functions that interpolate them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.pair import ACROSS, spread
from fluxlab.basics.values import Array, Value
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.table import Table

FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|rdb|zrxp?|xls[xmb]?|ods)\s*", re.IGNORECASE)


@attrs.frozen(eq=False)
class Interpolant(Function):
    """The piecewise linear function through a table's points, which is constant beyond its ends."""

    #: The names of all the arguments that it is called with.
    arguments: tuple[str, ...]
    #: The one argument that it depends on, whose values are the `points`.
    argument: str
    points: Array
    values: Array
    #: The file, column, unit and dates that were read, for the run's summary. It is empty for rows
    #: that the case itself holds.
    account: Mapping[str, Any] = attrs.Factory(dict)

    def __call__(self, *arguments: Value) -> Value:
        along = spread(arguments)[self.arguments.index(self.argument)]
        return np.interp(along, self.points, self.values)

    def uses(self, argument: str) -> bool:
        return self.argument in (argument, ACROSS.get(argument))

    def written(self) -> Any:
        rows = np.column_stack([self.points, self.values]).tolist()
        return {"columns": [self.argument, "value"], "rows": rows}


def is_table(value: Any) -> bool:
    """Whether an option's value is a table, a data file's name, or keys that describe a table."""
    if isinstance(value, str):
        return bool(FILE_NAME.fullmatch(value))
    return isinstance(value, Mapping | Path | Table)
