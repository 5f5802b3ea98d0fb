"""Arithmetic on rows of floats, eight at a time. The order of operations is fixed, so results repeat bit for bit."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import WIDTH, LanesType, mul_add
from gtep_problem.kernel.records import Table

_LANES = LanesType(64)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _LANES.llvm_type().as_pointer())


@intrinsic
def load(typingctx: Any, values: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(values, types.int64), emit


@intrinsic
def store(typingctx: Any, values: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(values, types.int64, _LANES), emit


@inlined
def add_scaled(target: Table, start: int, factor: float, source: Table, source_start: int, width: int) -> None:
    for at in range(0, width, WIDTH):
        store(target, start + at, mul_add(factor, load(source, source_start + at), load(target, start + at)))


@inlined
def set_scaled(target: Table, start: int, factor: float, source: Table, source_start: int, width: int) -> None:
    for at in range(0, width, WIDTH):
        store(target, start + at, factor * load(source, source_start + at))


@kernel
def clear(values: Table) -> None:
    for at in range(len(values)):
        values[at] = 0.0


@inlined
def whole_lanes(count: int) -> int:
    return -(-count // WIDTH) * WIDTH
