"""An option that is a table of numbers, from a CSV file or from the case itself."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, canonical
from fluxlab.basics.values import Array


@attrs.frozen(eq=False)
class Table:
    """Columns of numbers in SI units. Angles stay as they were, and `units` says "deg" or "rad"."""

    #: Where the table came from, as error messages name it.
    source: str
    #: The names and the units of the columns; empty where the file gives none.
    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: Array
    #: The line of the source on which each row stood, for error messages.
    lines: Array

    def find(self, names: Iterable[str]) -> int | None:
        """The index of the column that is called one of `names`, or None if there is none.

        If no name matches whole, a column counts whose name contains one of `names` as a word.
        """
        wanted = {canonical(name) for name in names}
        own = [canonical(name) for name in self.names]
        exact = [k for k, name in enumerate(own) if name in wanted]
        exact = exact or [k for k, name in enumerate(own) if wanted & set(name.split("-"))]
        if len(exact) > 1:
            listed = " and ".join(f"'{self.names[k]}'" for k in exact)
            raise InputError(f"{self.source}: both {listed} could be meant; rename or remove one")
        return exact[0] if exact else None

    def along(self, column: int) -> Array:
        """The rows in rising order of this column, which must be monotonic.

        A row that exactly repeats the one before it is dropped.
        """
        kept = np.append(True, np.diff(self.rows, axis=0).any(axis=1))
        rows, lines = self.rows[kept], self.lines[kept]
        steps = np.sign(np.diff(rows[:, column]))
        direction = -1 if steps.sum() < 0 else 1
        for k in np.flatnonzero(steps != direction)[:1] + 1:
            what = "repeats with other values" if steps[k - 1] == 0 else "is out of order"
            raise InputError(
                f"{self.source}, line {lines[k]:.0f}: {self.names[column] or 'the value'} "
                f"{rows[k, column]:g} {what}; sort the rows, and keep one for each"
            )
        return rows[::direction]

    def written(self) -> dict[str, Any]:
        pairs = zip(self.names, self.units, strict=True)
        columns = [f"{name} ({unit})" if unit in ("deg", "rad") else name for name, unit in pairs]
        return {"columns": columns, "rows": self.rows.tolist()}
