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
    """Straight lines through points, and the end values beyond them."""

    arguments: tuple[str, ...]
    argument: str
    points: Array
    values: Array
    #: What was read, if it was a file.
    account: Mapping[str, Any] = attrs.Factory(dict)

    def __call__(self, *arguments: Value) -> Value:
        return np.interp(
            spread(arguments)[self.arguments.index(self.argument)], self.points, self.values
        )

    def uses(self, argument: str) -> bool:
        return self.argument in (argument, ACROSS.get(argument))

    def written(self) -> Any:
        rows = np.column_stack([self.points, self.values]).tolist()
        return {"columns": [self.argument, "value"], "rows": rows}


def is_table(value: Any) -> bool:
    """Whether it names or describes a table. Any other text is an expression, if it is one."""
    if isinstance(value, str):
        return bool(FILE_NAME.fullmatch(value))
    return isinstance(value, Mapping | Path | Table)
