"""Python runs this first in each process that a test starts, most of whose life is imports."""

import atexit
import gc
import sys

# Collecting garbage among modules, as they load and again at the end, takes a quarter of the time.
gc.set_threshold(50_000)
atexit.register(gc.freeze)
# Wherever Dask is installed, xarray loads its arrays and with them much of SciPy, to no purpose.
sys.modules["dask.array"] = None
