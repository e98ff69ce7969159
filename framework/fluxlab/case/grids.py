"""The `[grid]` table, in one dimension or two."""

from collections.abc import Mapping
from typing import Any

from fluxlab.basics.errors import InputError
from fluxlab.case.options import Converter
from fluxlab.grids.line import Grid
from fluxlab.grids.rectangle import Rectangle


def build_grid(table: Mapping[str, Any], converter: Converter) -> Grid:
    if not converter.is_planar:
        return converter.build(Grid, table, "grid")
    if "spacing" in table:
        raise InputError("grid.spacing: cells are equal in two dimensions; leave the key out")
    domains = converter.convert(table["domain"], tuple[Any, Any], "grid.domain")
    cells = converter.convert(table.get("cells", 100), int | tuple[int, int], "grid.cells")
    pairs = zip(domains, cells if isinstance(cells, tuple) else (cells, cells), strict=True)
    x, y = (converter.build(Grid, {**table, "domain": d, "cells": n}, "grid") for d, n in pairs)
    return Rectangle.of(x, y)
