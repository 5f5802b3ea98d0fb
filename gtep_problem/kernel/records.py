"""Tables whose rows mix plain numbers with `Lanes`: NumPy structured arrays in Python, records in the kernel."""

from functools import cache
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from gtep_problem.kernel.lanes import WIDTH, LanesType

Table = NDArray[Any]
Row = Any

_CACHE_LINE_BYTES = 64


def row_type(lanes: str = "", floats: str = "", integers: str = "", indices: str = "", bits: int = 64) -> np.dtype[Any]:
    """A row with the named fields. Flags are integers. Indices are unsigned, which spares numba a test for the sign."""
    # The inner loops read flags, indices and the first floats, which so share a cache line.
    spare = " spare" * (len(f"{integers} {indices}".split()) % 2)
    groups = ((lanes, (f"f{bits // 8}", (WIDTH,))), (indices, "u4"), (integers + spare, "i4"), (floats, "f8"))
    fields = {name: np.dtype(dtype) for names, dtype in groups for name in names.split()}  # type: ignore[call-overload]
    size = sum(dtype.itemsize for dtype in fields.values())
    padding = -size % (_CACHE_LINE_BYTES if lanes else 8)
    if lanes and (size + padding) // _CACHE_LINE_BYTES % 2 == 0 and floats:
        padding += _CACHE_LINE_BYTES  # an odd number of lines spreads one field over all the cache's sets
    return np.dtype({"names": list(fields), "formats": list(fields.values()), "itemsize": size + padding})


def new_table(dtype: np.dtype[Any], n_rows: int, **columns: Any) -> Table:
    """A table that starts on a cache line, zero but for `columns`."""
    size = n_rows * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE_BYTES, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES
    table = memory[start : start + size].view(dtype)
    for name, values in columns.items():
        fill(table, name, values)
    return table


def fill(table: Table, field: str, values: Any) -> None:
    """Set a column. One value for each row goes to all its lanes."""
    table[field].T[...] = np.transpose(values)


@intrinsic(prefer_literal=True)
def has_field(typingctx: Any, table: Any, field: Any) -> Any:
    """In the kernel: whether a table's rows have this field. It is a constant, which costs nothing."""
    is_there = field.literal_value in table.dtype.fields
    return types.boolean(table, field), lambda context, *_: context.get_constant(types.boolean, is_there)


def _field_type(dtype: np.dtype[Any]) -> Any:
    return LanesType(8 * dtype.base.itemsize) if dtype.shape else from_dtype(dtype)


class _RowType(types.Record):
    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._dtype = dtype
        fields = [
            (name, {"type": _field_type(field[0]), "offset": field[1]}) for name, field in (dtype.fields or {}).items()
        ]
        super().__init__(fields, dtype.itemsize, aligned=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype


register_model(_RowType)(models.RecordModel)


@cache
def numba_type(dtype: np.dtype[Any]) -> Any:
    """How the kernel sees a table of such rows."""
    return types.Array(_RowType(dtype) if dtype.names else from_dtype(dtype), 1, "C")
