import gc
import os
from pathlib import Path

# Tests run side by side, and a second thread of BLAS would only spin. NumPy reads this once.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from fluxlab.registry import names, plugins

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.register_profile("hunt", max_examples=10_000, deadline=None, print_blob=True)
settings.load_profile("quick")

# Recording makes objects by the million, and grids here are too small for their garbage to matter.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def cold_cache(tmp_path_factory):
    """One cache for the session, empty at first. The workers of xdist share it."""
    own = tmp_path_factory.getbasetemp()
    session = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLUXLAB_CACHE", str(session / "cache"))
        patch.setenv("PYTHONPATH", str(Path(__file__).with_name("startup")), prepend=os.pathsep)
        patch.delenv("FLUXLAB_DEBUG", raising=False)
        yield


@pytest.fixture(autouse=True)
def clean_slate(tmp_path, monkeypatch):
    """Each test works in an empty folder, and what it registers is forgotten after it."""
    monkeypatch.chdir(tmp_path)
    names.components()
    before = plugins._manager.get_plugins()
    yield
    for plugin in plugins._manager.get_plugins() - before:
        plugins._manager.unregister(plugin)
    plugins._files.clear()
