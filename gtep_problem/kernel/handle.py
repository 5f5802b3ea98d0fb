"""How the kernel sees a named tuple of tables: as one pointer to a list of each table's address and length.

Numba would pass a tuple of arrays as seven values for each, to every function. That doubles the time to compile, and
on a small case it is a third of an evaluation.
"""

import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numpy.typing import NDArray

from gtep_problem.kernel.records import numba_type

_WORD = ir.IntType(64)


class TablesType(types.Type):
    def __init__(self, tables: Any) -> None:
        self.members = {name: numba_type(table.dtype) for name, table in zip(tables._fields, tables, strict=True)}
        layout = repr([(name, table.dtype) for name, table in tables._asdict().items()])
        super().__init__(name=f"Tables_{hashlib.sha256(layout.encode()).hexdigest()[:8]}")


def directory(tables: Any) -> NDArray[np.uint64]:
    """The list. Pass its address to the kernel, and keep it and the tables alive meanwhile."""
    return np.array([(table.ctypes.data, len(table)) for table in tables], dtype=np.uint64)


@register_model(TablesType)
class _TablesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, tables: TablesType) -> None:
        super().__init__(manager, tables, _WORD.as_pointer())


@unbox(TablesType)
def _from_address(tables: TablesType, address: Any, context: Any) -> Any:
    return NativeValue(context.builder.bitcast(context.pyapi.long_as_voidptr(address), _WORD.as_pointer()))


@infer_getattr
class _TableTypes(AttributeTemplate):
    key = TablesType

    def generic_resolve(self, tables: TablesType, name: str) -> Any:
        return tables.members.get(name)


@lower_getattr_generic(TablesType)
def _get_table(context: Any, builder: Any, tables: TablesType, pointer: Any, name: str) -> Any:
    first = 2 * list(tables.members).index(name)
    address, length = (builder.load(builder.gep(pointer, [_WORD(first + word)])) for word in (0, 1))
    for load in (address, length):
        load.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it leaves the loops
    table = context.make_array(tables.members[name])(context, builder)
    row_bytes = _WORD(context.get_abi_sizeof(table.data.type.pointee))
    data = builder.inttoptr(address, table.data.type)
    context.populate_array(table, data=data, shape=[length], strides=[row_bytes], itemsize=row_bytes, meminfo=None)
    return table._getvalue()
