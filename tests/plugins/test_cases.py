import re
import warnings

import pytest

import fluxlab
from fluxlab.case.loading import load_case
from support import every


@pytest.mark.parametrize("name", [name for name in every("case") if "cable-" not in name])
def test_every_shipped_case_runs_compiled_and_plots(name):
    coarse = {"grid.cells": 24} if load_case(name).grid.across else {}
    with warnings.catch_warnings(record=True) as caught:
        result = fluxlab.run(name, set=coarse, engine="compiled")
    assert all(re.search("torsion|illustrative", str(each.message)) for each in caught)
    assert result.attrs["engine"] == "compiled"
    assert all(result[variable].notnull().all() for variable in result.data_vars)
    assert any(axes.lines or axes.images for axes in fluxlab.plot(result).axes)
