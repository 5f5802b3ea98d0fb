"""Tables whose rows mix plain numbers with `Lanes`: NumPy structured arrays in Python, records in the kernel."""

from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import models, register_model
from numpy.typing import NDArray

from gtep_problem.kernel.lanes import WIDTH, lanes_type

Table = NDArray[Any]
Row = Any

_CACHE_LINE_BYTES = 64
_LANES = np.dtype((np.float64, (WIDTH,)))


def row_type(lanes: str = "", floats: str = "", integers: str = "") -> np.dtype[Any]:
    """A row with the named fields. Flags are integers. Lanes come first, each on a cache line of its own."""
    groups = ((lanes, _LANES), (floats, np.dtype(np.float64)), (integers, np.dtype(np.int64)))
    fields = {name: dtype for names, dtype in groups for name in names.split()}
    size = sum(dtype.itemsize for dtype in fields.values())
    padding = -size % _CACHE_LINE_BYTES if lanes else 0
    return np.dtype({"names": list(fields), "formats": list(fields.values()), "itemsize": size + padding})


def new_table(dtype: np.dtype[Any], n_rows: int, **columns: Any) -> Table:
    """A table that starts on a cache line, zero but for `columns`."""
    size = n_rows * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE_BYTES, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES
    table = memory[start : start + size].view(dtype)
    for name, values in columns.items():
        table[name] = values
    return table


class _RowType(types.Record):
    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        fields = [
            (name, {"type": lanes_type if field[0] == _LANES else from_dtype(field[0]), "offset": field[1]})
            for name, field in (dtype.fields or {}).items()
        ]
        super().__init__(fields, dtype.itemsize, aligned=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype


register_model(_RowType)(models.RecordModel)


def numba_type(dtype: np.dtype[Any]) -> Any:
    """How the kernel sees a table of such rows."""
    return types.Array(_RowType(dtype) if dtype.names else from_dtype(dtype), 1, "C")
