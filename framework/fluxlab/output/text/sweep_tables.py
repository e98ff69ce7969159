"""The results of a parameter sweep, laid out as a table for a paper."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import xarray as xr

from fluxlab.basics.errors import canonical
from fluxlab.output.results.result import summary
from fluxlab.output.results.sweeps import shown
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

CELLS = "grid.cells"


class Member(NamedTuple):
    """One run of a sweep, with its values of the varied keys in `settings`."""

    settings: tuple[Any, ...]
    #: The run's value of each tabulated quantity, or None if the run failed.
    values: list[float] | None
    dx: float | None
    dt: float | None

    def text(self, k: int, name: str) -> str:
        form = ".3e" if name.startswith("error_") else ".5g"
        return "failed" if self.values is None else figure(self.values[k], form)


def laid_out(sweep: xr.Dataset, variables: Sequence[str | None]) -> TextTable:
    """The table of the quantities `variables`, with a column for each value of the last varied key.

    The other keys, and the quantities, run down the rows. If the last key is the number of cells,
    the result is instead a convergence table, with a row for each run and an order for each error.
    """
    keys, records = summary(sweep)["keys"], summary(sweep)["members"]
    figures = [shown(sweep, each) for each in variables]
    names = [str(each.name) for each in figures]
    members = []
    for k, settings in enumerate(itertools.product(*(sweep[key].values.tolist() for key in keys))):
        values = None if records[k]["reason"] else [float(f.values.flat[k]) for f in figures]
        members.append(Member(settings, values, records[k].get("dx"), records[k].get("dt")))
    across = sweep.sizes[keys[-1]]
    groups = [members[k : k + across] for k in range(0, len(members), across)]
    table = _convergence if canonical(keys[-1]) == CELLS else _crossed
    header, *rows = table(keys, names, groups)
    texts = {*(key for key in keys if sweep[key].dtype.kind not in "if"), "figure"}
    numeric = [k for k, name in enumerate(header) if name not in texts]
    return TextTable(header, rows, numeric=numeric)


def _crossed(keys: list[str], names: list[str], groups: list[list[Member]]) -> Iterator[list[str]]:
    """The header and then the rows of a table with a column for each value of the last key.

    Each of `groups` holds the runs that differ only in the last key.
    """
    has_dx = CELLS in map(canonical, keys)
    columns = [f"{keys[-1]} = {figure(member.settings[-1])}" for member in groups[0]]
    yield [*keys[:-1], *["dx"] * has_dx, "figure", *columns]
    for group in groups:
        dx = next((member.dx for member in group if member.dx), None)
        place = [*map(figure, group[0].settings[:-1]), *[figure(dx, ".4g")] * has_dx]
        for k, name in enumerate(names):
            yield [*place, name, *(member.text(k, name) for member in group)]


def _convergence(
    keys: list[str], names: list[str], groups: list[list[Member]]
) -> Iterator[list[str]]:
    """The header and then the rows of a convergence table. Each group is one series of grids."""
    header = [*keys, "dx", "dt"]
    for name in names:
        header += [name, "order"] if name.startswith("error_") else [name]
    yield header
    for group in groups:
        for coarse, member in zip([None, *group], group, strict=False):
            steps = figure(member.dx, ".4g"), figure(member.dt, ".4g")
            row = [*map(figure, member.settings), *steps]
            for k, name in enumerate(names):
                row.append(member.text(k, name))
                if name.startswith("error_"):
                    row.append(figure(_order(coarse, member, k), ".2f"))
            yield row


def _order(coarse: Member | None, fine: Member, k: int) -> float | None:
    """The observed order of convergence of quantity `k` between two runs, if it is defined."""
    errors = [each.values[k] for each in (coarse, fine) if each and each.values]
    if not (coarse and len(errors) == 2 and errors[0] > 0 and errors[1] > 0):
        return None
    if not isinstance(fine.settings[-1], str):
        ratio = fine.settings[-1] / coarse.settings[-1]
    else:
        # In two dimensions the number of cells may be a pair, which a sweep stores as text, so the
        # refinement ratio comes from dx.
        ratio = coarse.dx / fine.dx if coarse.dx and fine.dx else 1
    return math.log(errors[0] / errors[1], ratio) if ratio != 1 else None
