"""`Lanes`: one number for each of eight periods, as a numba type that compiles to vector instructions.

Kernel code treats it as a float. Only correctly rounded IEEE operations are emitted, with no fast-math and no fused
multiply-add, so a NaN stays a NaN and the bits do not depend on the processor's vector width.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_cast, models, overload, register_model

WIDTH = 8
Lanes = Any  # in annotations; `lanes_type` is what numba sees

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE = [ir.IntType(32)(lane) for lane in range(WIDTH)]


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float) else None


lanes_type = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _vector_of(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, value in zip(_LANE, values, strict=True):
        vector = builder.insert_element(vector, value, lane)
    return vector


def _values_of(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, lane) for lane in _LANE]


@lower_cast(types.Float, LanesType)
def _broadcast(context: Any, builder: Any, from_type: Any, to_type: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _LANE[0])
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0] * WIDTH))


def _unary(emit: Callable[..., Any], result: Any = lanes_type) -> Any:
    def typer(typingctx: Any, a: Any) -> Any:
        return result(lanes_type), lambda context, builder, signature, args: emit(builder, *args)

    return intrinsic(typer)


def _binary(emit: Callable[..., Any]) -> Any:
    def typer(typingctx: Any, a: Any, b: Any) -> Any:
        return lanes_type(lanes_type, lanes_type), lambda context, builder, signature, args: emit(builder, *args)

    return intrinsic(typer)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [vector])

    return emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _across(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, vector: Any) -> Any:
        values = _values_of(builder, vector)
        while half := len(values) // 2:
            values = [combine(builder, a, b) for a, b in zip(values[:half], values[half:], strict=True)]
        return values[0]

    return emit


splat = _unary(lambda builder, a: a)
sqrt = _unary(_llvm("sqrt"))
absolute = _unary(_llvm("fabs"))
# Where either is NaN, these two give their second argument.
maximum = _binary(_pick(">"))
minimum = _binary(_pick("<"))
lane_sum = _unary(_across(ir.IRBuilder.fadd), types.float64)
lane_max = _unary(_across(_pick(">")), types.float64)
_negate = _unary(ir.IRBuilder.fneg)


@intrinsic
def if_below(typingctx: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a < b, else `otherwise`; a NaN is not below anything."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return lanes_type(lanes_type, lanes_type, lanes_type, lanes_type), emit


@intrinsic
def gather(typingctx: Any, values: Any, start: Any, offsets: Any) -> Any:
    """values[start + offset] for each lane's offset."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        indices = [builder.add(args[1], builder.fptosi(lane, args[1].type)) for lane in _values_of(builder, args[2])]
        return _vector_of(builder, [builder.load(builder.gep(data, [index])) for index in indices])

    return lanes_type(values, types.int64, lanes_type), emit


def _define(operators: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    instruction = _binary(emit)

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba compares this signature with the lambda's
        return (lambda a, b: instruction(a, b)) if lanes_type in (a, b) else None

    for each in operators:
        overload(each, jit_options={"forceinline": True})(choose)


_define((operator.add, operator.iadd), ir.IRBuilder.fadd)
_define((operator.sub, operator.isub), ir.IRBuilder.fsub)
_define((operator.mul, operator.imul), ir.IRBuilder.fmul)
_define((operator.truediv,), ir.IRBuilder.fdiv)


@overload(operator.neg, jit_options={"forceinline": True})
def _choose_negation(a):  # type: ignore[no-untyped-def]
    return (lambda a: _negate(a)) if a == lanes_type else None
