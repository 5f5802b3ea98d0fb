"""MATLAB's operations on small matrices. Each pays for its size from one allowance, before it takes memory."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtep_problem.io.formats.matpower.limits import MAX_FORMULA_TOKENS, MAX_WORKED_VALUES
from gtep_problem.io.limits import MAX_TABLE_CELLS

Matrix = NDArray[Any]  # two dimensions, of floats or of truth values
Subscript = Matrix | None  # None is ":"

_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"==": np.equal, "~=": np.not_equal, "!=": np.not_equal, "&": np.logical_and, "|": np.logical_or},
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
}
_OF_EACH_VALUE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "exp", "log", "log10", "sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("floor", "ceil", "isinf", "isnan")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
    "round": lambda values: np.copysign(np.floor(np.abs(values) + 0.5), values),
}
_REDUCTIONS: dict[str, np.ufunc] = {"sum": np.add, "min": np.fmin, "max": np.fmax}
FUNCTIONS = (*_OF_EACH_VALUE, *_REDUCTIONS, "zeros", "ones", "size", "length", "numel", "isempty", "find")


class FormulaError(Exception):
    """Why a formula has no value here. The message is a clause for the user."""


def scalar(value: float) -> Matrix:
    return np.array([[value]])


def as_number(value: Matrix) -> float:
    if value.size != 1:
        raise FormulaError(f"one number is needed, not {_shape(value)}")
    return float(value.item())


def as_condition(value: Matrix) -> bool:
    if np.isnan(value).any():
        raise FormulaError("NaN is neither true nor false")
    return bool(value.size and value.all())


@dataclass
class Calculator:
    n_tokens: int = 0
    n_values: int = 0

    def count_token(self) -> None:
        self.n_tokens += 1
        if self.n_tokens > MAX_FORMULA_TOKENS:
            raise FormulaError(f"the file's formulas have more than the limit of {MAX_FORMULA_TOKENS:,} parts")

    def pay(self, *shape: float) -> None:
        # An empty matrix pays for its length too, or it could be of any.
        size = math.prod(max(length, 1) for length in shape)
        if size > MAX_TABLE_CELLS:
            raise FormulaError(f"a matrix has more than the limit of {MAX_TABLE_CELLS:,} values")
        self.n_values += int(size)
        if self.n_values > MAX_WORKED_VALUES:
            raise FormulaError(f"the file's arithmetic takes more than the limit of {MAX_WORKED_VALUES:,} values")

    def operate(self, left: Matrix, operator: str, right: Matrix) -> Matrix:
        if operator in ("&&", "||"):
            operator, left, right = operator[0], scalar(as_condition(left)), scalar(as_condition(right))
        if operator == "*" and left.size != 1 != right.size:
            if left.shape[1] != right.shape[0]:
                raise FormulaError(f"{_shape(left)} times {_shape(right)} has no value")
            self.pay(*left.shape, right.shape[1])
            return left.astype(float) @ right.astype(float)
        if operator in "/^" and (right.size != 1 or (operator == "^" and left.size != 1)):
            raise FormulaError(f"'{operator}' of matrices is not read; for each value by itself, write '.{operator}'")
        return self._pair(_ELEMENTWISE[operator.removeprefix(".")], left, right)

    def call(self, name: str, arguments: Sequence[Matrix]) -> Matrix:
        for argument in arguments:
            self.pay(*argument.shape)
        match name, arguments:
            case _, [value] if name in _OF_EACH_VALUE:
                return _OF_EACH_VALUE[name](value.astype(float))
            case _, [value] if name in _REDUCTIONS and value.size:
                return _REDUCTIONS[name].reduce(value.astype(float), axis=int(len(value) == 1), keepdims=True)
            case "min" | "max", [left, right]:
                return self._pair(_REDUCTIONS[name], left, right)
            case "zeros" | "ones", [_] | [_, _]:
                lengths = np.concatenate([argument.ravel() for argument in arguments])
                if len(lengths) in (1, 2):
                    shape = _whole(np.resize(lengths, 2), least=0)
                    self.pay(*shape.tolist())
                    return np.full(shape, float(name == "ones"))
            case "size", [value]:
                return np.array([value.shape], dtype=float)
            case "size", [value, axis] if as_number(axis) in (1, 2):
                return scalar(float(value.shape[int(as_number(axis)) - 1]))
            case "length", [value]:
                return scalar(float(value.size and max(value.shape)))
            case "numel", [value]:
                return scalar(float(value.size))
            case "isempty", [value]:
                return scalar(not value.size)
            case "find", [value]:
                found = np.flatnonzero(value.T)[:, None] + 1.0
                return found.T if len(value) == 1 else found
        raise FormulaError(f"{name} is not read with these arguments")

    def span(self, start: float, step: float, stop: float) -> Matrix:
        steps = (stop - start) / step if step else -1.0
        if not math.isfinite(steps + step):
            raise FormulaError("a range needs finite numbers")
        count = max(math.floor(steps + 1e-10) + 1, 0)
        self.pay(count)
        return (start + step * np.arange(count))[None, :]

    def join(self, parts: Sequence[Matrix], axis: int) -> Matrix:
        """Side by side (axis 1) or one below the other (axis 0)."""
        if not (parts := [part for part in parts if part.size]):
            return np.zeros((0, 0))
        if len({part.shape[1 - axis] for part in parts}) > 1:
            raise FormulaError("the parts of a matrix differ in length")
        self.pay(sum(part.size for part in parts))
        return np.concatenate(parts, axis=axis)

    def pick(self, matrix: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
        if len(subscripts) == 1:
            (subscript,), positions = subscripts, self._positions(subscripts[0], matrix.size, may_grow=False)
            values = matrix.T.flat[positions][:, None]
            if subscript is None:
                return values
            if (1 in matrix.shape and matrix.size > 1 and 1 in subscript.shape) or subscript.dtype == bool:
                return values.T if len(matrix if 1 in matrix.shape else subscript) == 1 else values
            return values.reshape(subscript.shape, order="F")
        rows, columns = self._block(matrix, subscripts, may_grow=False)
        return matrix[np.ix_(rows, columns)]

    def put(self, matrix: Matrix, subscripts: Sequence[Subscript], value: Matrix) -> Matrix:
        """The matrix with these places set. It is changed in place, unless it has to grow."""
        if len(subscripts) == 1:
            positions = self._positions(subscripts[0], matrix.size, may_grow=False)
            if value.size not in (1, len(positions)):
                raise FormulaError(f"{_shape(value)} does not fit {len(positions)} places")
            matrix = self._grown(matrix, matrix.shape, value)
            matrix.T.flat[positions] = value.flatten(order="F")
            return matrix
        rows, columns = self._block(matrix, subscripts, may_grow=True)
        block = (len(rows), len(columns))
        if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in block if n != 1]:
            raise FormulaError(f"{_shape(value)} does not fit {block[0]} x {block[1]} places")
        reach = (rows.max(initial=-1) + 1, columns.max(initial=-1) + 1)
        matrix = self._grown(matrix, np.maximum(matrix.shape, reach).tolist(), value)
        matrix[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(block)
        return matrix

    def delete(self, matrix: Matrix, subscripts: Sequence[Subscript]) -> Matrix:
        if len(subscripts) != 2 or all(subscript is not None for subscript in subscripts):
            raise FormulaError("only whole rows or columns can be deleted")
        axis = int(subscripts[1] is not None)
        self.pay(*matrix.shape)
        return np.delete(matrix, self._positions(subscripts[axis], matrix.shape[axis], may_grow=False), axis=axis)

    def _pair(self, operation: Callable[..., Any], left: Matrix, right: Matrix) -> Matrix:
        if any(one != other and 1 not in (one, other) for one, other in zip(left.shape, right.shape, strict=True)):
            raise FormulaError(f"{_shape(left)} and {_shape(right)} do not fit together")
        self.pay(*map(max, left.shape, right.shape))
        return operation(left.astype(float), right.astype(float))

    def _grown(self, matrix: Matrix, shape: Sequence[int], value: Matrix) -> Matrix:
        if tuple(shape) == matrix.shape and matrix.dtype in (float, value.dtype):
            return matrix
        self.pay(*shape)
        grown = np.zeros(shape, dtype=np.result_type(matrix, value))
        grown[: len(matrix), : matrix.shape[1]] = matrix
        return grown

    def _block(self, matrix: Matrix, subscripts: Sequence[Subscript], may_grow: bool) -> tuple[Matrix, Matrix]:
        if len(subscripts) != 2:
            raise FormulaError("a matrix takes one or two subscripts")
        rows, columns = (self._positions(subscripts[axis], matrix.shape[axis], may_grow) for axis in (0, 1))
        self.pay(len(rows), len(columns))
        return rows, columns

    def _positions(self, subscript: Subscript, length: int, may_grow: bool) -> Matrix:
        self.pay(length if subscript is None else subscript.size)
        if subscript is None:
            return np.arange(length)
        flat = subscript.ravel(order="F")
        positions = np.flatnonzero(flat) if flat.dtype == bool else _whole(flat, least=1) - 1
        if not may_grow and positions.max(initial=-1) >= length:
            raise FormulaError(f"the subscript {positions.max() + 1} is beyond the last, {length}")
        return positions


def _whole(values: Matrix, least: int) -> Matrix:
    if not ((values >= least) & (values <= MAX_TABLE_CELLS) & (values == np.floor(values.astype(float)))).all():
        raise FormulaError(f"a subscript or length must be a whole number from {least} to {MAX_TABLE_CELLS:,}")
    return values.astype(np.int64)


def _shape(matrix: Matrix) -> str:
    return f"a {len(matrix)} x {matrix.shape[1]} matrix"
