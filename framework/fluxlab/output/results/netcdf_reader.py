"""Reading classic NetCDF, as a backend of xarray.

SciPy's reader garbles UTF-8 and cannot read frames of 2 GiB. The netCDF4 library silently fills a
truncated file with zeros. With neither can a dataset stay usable once its file is released, which
is needed to replace a result on Windows.
"""

import math
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from fluxlab.output.results.files import Content

T = TypeVar("T")
#: The NumPy type for each of NetCDF's type codes.
TYPES = {1: ">i1", 2: "S1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}


class Entry(NamedTuple):
    """A variable, as the header describes it."""

    dims: tuple[str, ...]
    attrs: dict[str, Any]
    dtype: np.dtype[Any]
    offset: int


class Header:
    """The parsed header of a file: its number of frames, dimensions, attributes and variables."""

    def __init__(self, data: Any) -> None:
        self._data, self._position = data, 4
        self.frames = self._integer()
        #: The size of each dimension. The unlimited dimension, which counts frames, has the size 0.
        self.sizes = self._list(self._integer)
        self.attrs = self._list(self._attribute)
        self.variables = self._list(self._entry)

    def layout(self, entry: Entry) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """A variable's shape and its strides in bytes.

        The variables along the unlimited dimension are interleaved in the file, frame by frame.
        """
        shape = tuple(self.sizes[dim] or self.frames for dim in entry.dims)
        strides = [entry.dtype.itemsize * math.prod(shape[k + 1 :]) for k in range(len(shape))]
        if self._bytes_per_frame(entry):
            parts = [*filter(None, map(self._bytes_per_frame, self.variables.values()))]
            strides[0] = sum(map(_padded, parts)) if len(parts) > 1 else parts[0]
        return shape, tuple(strides)

    def _bytes_per_frame(self, entry: Entry) -> int:
        first, *others = [self.sizes[dim] for dim in entry.dims] or [1]
        return 0 if first else entry.dtype.itemsize * math.prod(others)

    def _take(self, count: int) -> bytes:
        start, self._position = self._position, self._position + _padded(count)
        return self._data[start : start + count]

    def _integer(self) -> int:
        return struct.unpack(">I", self._take(4))[0]

    def _name(self) -> str:
        name = self._take(self._integer())
        try:
            return name.decode()
        except UnicodeDecodeError:
            # SciPy writes names in Latin-1, and sweeps of file format 1 have such names.
            return name.decode("latin-1")

    def _list(self, item: Callable[[], T]) -> dict[str, T]:
        _tag, count = self._integer(), self._integer()
        return {self._name(): item() for _ in range(count)}

    def _attribute(self) -> Any:
        dtype = np.dtype(TYPES[self._integer()])
        data = self._take(self._integer() * dtype.itemsize)
        if dtype.kind == "S":
            return data.rstrip(b"\0").decode(errors="replace")
        numbers = np.frombuffer(data, dtype).astype(dtype.newbyteorder("="))
        return numbers[0] if numbers.size == 1 else numbers

    def _entry(self) -> Entry:
        dims = tuple(list(self.sizes)[self._integer()] for _ in range(self._integer()))
        attrs, dtype = self._list(self._attribute), np.dtype(TYPES[self._integer()])
        # Skip the variable's size, which follows from its shape and may overflow this field.
        self._integer()
        has_long_offsets = self._data[3] == 2
        return Entry(dims, attrs, dtype, int.from_bytes(self._take(8 if has_long_offsets else 4)))


def _padded(size: int) -> int:
    return size + -size % 4


class StoredArray(BackendArray):
    """A variable's values, read when they are asked for."""

    def __init__(self, content: Content, header: Header, entry: Entry) -> None:
        self.content, self.entry = content, entry
        self.shape, self.strides = header.layout(entry)
        self.dtype = entry.dtype.newbyteorder("=")
        # This detects a truncated file, since NumPy refuses a view that reaches past the end.
        self._view()

    def _view(self) -> Any:
        data = self.content.data()
        return np.ndarray(self.shape, self.entry.dtype, data, self.entry.offset, self.strides)

    def _read(self, key: Any) -> Any:
        with self.content.lock:
            values = indexing.NumpyIndexingAdapter(self._view()).oindex[indexing.OuterIndexer(key)]
            return np.array(values, self.dtype)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle of this array holds the values, and does not need the file."""
        return indexing.NumpyIndexingAdapter, (self._read((slice(None),) * len(self.shape)),)


class Classic(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        content = Content(Path(filename_or_obj))
        header = Header(content.data())
        variables = {}
        for name, entry in header.variables.items():
            values = indexing.LazilyIndexedArray(StoredArray(content, header, entry))
            variables[name] = xr.Variable(entry.dims, values, entry.attrs)
        # Times are not decoded into dates, so that they are plain numbers, as they are in a result
        # that is held in memory.
        raw = xr.Dataset(variables, attrs=header.attrs)
        dataset = xr.decode_cf(raw, decode_times=False, decode_timedelta=False)
        dataset.encoding["unlimited_dims"] = {dim for dim, n in header.sizes.items() if not n}
        dataset.set_close(content.close)
        return dataset
