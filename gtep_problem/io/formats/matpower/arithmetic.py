"""Works out a MATLAB formula, with MATLAB's precedence. It knows numbers, variables and a fixed list of functions."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from gtep_problem.io.formats.matpower.limits import MAX_NESTING
from gtep_problem.io.formats.matpower.matrices import (
    FUNCTIONS,
    Calculator,
    FormulaError,
    Matrix,
    Subscript,
    as_number,
    scalar,
)
from gtep_problem.io.messages import quoted

NAME = r"[A-Za-z][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*"
_NUMBER = r"(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"([^\S\n]*)(?:({_NUMBER})|({NAME})|(\.[*/^']|[=~!<>]=|&&|\|\||.|\Z))", re.DOTALL)
_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / .* ./")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators.split()}
_CONSTANTS = {
    **{"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan, "eps": 2.0**-52},
    **{"true": True, "false": False},
    "nargin": 0.0,  # MATPOWER calls a case without arguments
}

# In place of a value stands the reason that there is none.
Variables = Mapping[str, Matrix | str]


def evaluate(text: str, variables: Variables, calculator: Calculator) -> Matrix:
    """The formula's value, which may share memory with a variable."""
    with _Reader(text, variables, calculator).whole() as reader:
        return reader.expression()


def evaluate_subscripts(text: str, of: Matrix, variables: Variables, calculator: Calculator) -> list[Subscript]:
    """The subscripts in `(...)`, for the matrix `of`."""
    with _Reader(text, variables, calculator).whole() as reader:
        return reader.arguments(of)


class _Reader:
    def __init__(self, text: str, variables: Variables, calculator: Calculator) -> None:
        self.text, self.variables, self.calculator = text, variables, calculator
        self.position, self.depth, self.token = 0, 0, ""
        self.in_matrix = False  # where spaces divide values
        self.end: int | None = None  # what `end` stands for
        self._take()

    @contextmanager
    def whole(self) -> Iterator["_Reader"]:
        # As in MATLAB, 1/0 is Inf. The tables' checks refuse a value that is not finite where one must be.
        with np.errstate(all="ignore"):
            yield self
        self._expect("")

    def expression(self, least_level: int = 0) -> Matrix:
        left = self._signed()
        while (level := _PRECEDENCE.get(self.token, -1)) >= least_level and not self._starts_next_value():
            operator, right = self._take(), self.expression(level + 1)
            if operator != ":":
                left = self.calculator.operate(left, operator, right)
            elif self._accept(":"):
                left = self.calculator.span(*map(as_number, (left, right, self.expression(level + 1))))
            else:
                left = self.calculator.span(as_number(left), 1.0, as_number(right))
        return left

    def arguments(self, of: Matrix | None) -> list[Subscript]:
        """`of` is the matrix that they are subscripts of, or None for a function."""
        found: list[Subscript] = []
        with self._nested(in_matrix=False):
            self._expect("(")
            is_single = not self._has_second_argument()
            while not found or self._accept(","):
                if of is not None:
                    self.end = of.size if is_single else of.shape[min(len(found), 1)]
                found.append(None if of is not None and self._accept(":") else self.expression())
        self._expect(")")
        return found

    def _signed(self, is_exponent: bool = False) -> Matrix:
        if self.token not in ("+", "-", "~", "!"):
            return self._operand() if is_exponent else self._power()
        with self._nested(self.in_matrix):
            sign, value = self._take(), self._signed(is_exponent)
        if sign in "+-":
            return self.calculator.operate(scalar(float(f"{sign}1")), "*", value)
        return self.calculator.operate(value, "==", scalar(0.0))

    def _power(self) -> Matrix:
        value = self._operand()
        while self.token in ("^", ".^") or (self.token in ("'", ".'") and not self.is_spaced):
            operator = self._take()
            value = value.T if "'" in operator else self.calculator.operate(value, operator, self._signed(True))
        return value

    def _operand(self) -> Matrix:
        if self.is_number:
            return scalar(float(self._take().lower().replace("d", "e")))
        if self.is_name:
            return self._named(self._take())
        if self.token not in ("(", "["):
            raise self._unexpected()
        with self._nested(in_matrix=self.token == "["):
            value, closing = (self._matrix(), "]") if self._take() == "[" else (self.expression(), ")")
        self._expect(closing)
        return value

    def _named(self, name: str) -> Matrix:
        has_arguments = self.token == "(" and not (self.in_matrix and self.is_spaced)
        if (value := self.variables.get(name)) is not None:
            if isinstance(value, str):
                raise FormulaError(f"{name} has no value here: {value}")
            return self.calculator.pick(value, self.arguments(value)) if has_arguments else value
        if name in FUNCTIONS and has_arguments:
            return self.calculator.call(name, [each for each in self.arguments(None) if each is not None])
        if name == "end" and self.end is not None:
            return scalar(float(self.end))
        if name in _CONSTANTS:
            return scalar(_CONSTANTS[name])
        raise FormulaError(f"{quoted(name)} is neither set above nor a function that gtep knows")

    def _matrix(self) -> Matrix:
        rows: list[list[Matrix]] = [[]]
        while self.token != "]":
            if self._accept(";") or self._accept("\n"):
                rows.append([])
                continue
            rows[-1].append(self.expression())
            if not (self._accept(",") or self.is_spaced or self.token in (";", "\n", "]")):
                raise self._unexpected()
        return self.calculator.join([self.calculator.join(row, axis=1) for row in rows], axis=0)

    def _starts_next_value(self) -> bool:
        """[1 -2] has two values, and [1 - 2] and [1-2] have one."""
        is_attached = not self.text[self.position : self.position + 1].isspace()
        return self.in_matrix and self.token in ("+", "-") and self.is_spaced and is_attached

    def _has_second_argument(self) -> bool:
        depth = 0
        for mark in re.compile(r"[\[\](),]").finditer(self.text, self.position - len(self.token)):
            depth += (mark[0] in "[(") - (mark[0] in "])")
            if depth < 0 or (depth, mark[0]) == (0, ","):
                return depth == 0
        return False

    @contextmanager
    def _nested(self, in_matrix: bool) -> Iterator[None]:
        if self.depth == MAX_NESTING:
            raise FormulaError(f"it is nested deeper than the limit of {MAX_NESTING}")
        outer = self.depth, self.in_matrix, self.end
        self.depth, self.in_matrix = self.depth + 1, in_matrix
        yield
        self.depth, self.in_matrix, self.end = outer

    def _take(self) -> str:
        taken, match = self.token, _TOKEN.match(self.text, self.position)
        assert match
        self.calculator.count_token()
        self.is_spaced, self.is_number, self.is_name = map(bool, match.groups()[:3])
        self.token, self.position = match[2] or match[3] or match[4], match.end()
        return taken

    def _accept(self, token: str) -> bool:
        if is_next := self.token == token:
            self._take()
        return is_next

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected()

    def _unexpected(self) -> FormulaError:
        if self.token in ("'", "{"):
            return FormulaError("it is text or a cell array, not a number")
        return FormulaError(f"{quoted(self.token)} is out of place" if self.token else "the formula ends too early")
