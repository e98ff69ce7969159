import pytest
from hypothesis import settings

from fluxlab.registry import names, plugins

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.register_profile("hunt", max_examples=10_000, deadline=None, print_blob=True)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def cold_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLUXLAB_CACHE", str(tmp_path_factory.mktemp("cache")))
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
