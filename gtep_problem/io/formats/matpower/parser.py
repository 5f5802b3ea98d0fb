"""Reads a MATPOWER `.m` file. Nothing in it is run: a statement is either worked out here or refused."""

import re
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.formats.matpower.arithmetic import NAME, evaluate, evaluate_subscripts
from gtep_problem.io.formats.matpower.constants import INDEX_CONSTANTS
from gtep_problem.io.formats.matpower.fields import KIND_OF, VITAL_FIELDS, Field, from_fields
from gtep_problem.io.formats.matpower.limits import MAX_NESTING
from gtep_problem.io.formats.matpower.literals import RowError, read_literal
from gtep_problem.io.formats.matpower.matrices import Calculator, FormulaError, Matrix, as_condition, scalar
from gtep_problem.io.formats.matpower.statements import Statement, count_lines, read_statements
from gtep_problem.io.formats.network_file import NetworkFile
from gtep_problem.io.messages import quoted, some
from gtep_problem.io.tables.text import read_text

_HEADING = re.compile(r"function\s*(?:\[?\s*(\w+)\s*\]?|\[[\w\s,]*\])\s*=\s*[\w.-]+\s*(?:\([\w\s,~]*\))?")
_ASSIGNMENT = re.compile(rf"({NAME})\s*([({{][^=]*(?:[=~!<>]=[^=]*)*?)?=(?!=)\s*(.*)", re.DOTALL)
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction")
_CHANGES_NOTHING = re.compile(
    r"clc|close all|format \w+|warning (on|off)|(disp|fprintf|warning)\s*\([^()]*\)"
    r"|(\w+)\s*=\s*toggle_dcline\(\s*\3\s*,\s*'on'\s*\)"
)
_ADVICE = (
    "gtep runs no MATLAB. Write the statement's result into the tables, or delete it if it changes no data. Or, if you "
    "trust the file, run it in GNU Octave, which is free, and import plain.mat: mpc = NAME; save -v7 plain.mat mpc"
)


def parse_matpower(path: Path) -> NetworkFile:
    script, text = _Script(path), read_text(path, accents_matter=False)
    for statement in read_statements(text, path):
        try:
            if not script.follow(statement):
                break
        except RowError as error:
            raise InputError(f"{path}, line {error.line}: {error.cause}") from None
        except FormulaError as error:
            shown = quoted(" ".join(statement.text[:200].split()))
            raise InputError(f"{path}, line {statement.line}: cannot work out {shown}: {error}. {_ADVICE}") from None
    else:
        if script.blocks:
            raise InputError(f"{path}, line {script.blocks[-1].line}: the block that starts here has no end")
    file = script.result()
    file.credits = _opening_comments(text)
    return file


def _opening_comments(text: str) -> str:
    lines = takewhile(
        lambda line: not line.strip() or line.lstrip().startswith(("%", "#", "function")), text.split("\n")
    )
    return "\n".join(line for line in lines if "function" not in line.split()[:1])


@dataclass
class _Block:
    line: int
    is_on: bool
    is_decided: bool  # no later branch of it can be on


class _Script:
    def __init__(self, path: Path) -> None:
        self.path, self.calculator = path, Calculator()
        self.struct: str | None = None  # with its dot; "" in format version 1, which returns its tables one by one
        self.variables: dict[str, Matrix | str] = {}
        self.row_lines: dict[str, list[int]] = {}
        self.column_names: dict[str, list[str]] = {}
        self.blocks: list[_Block] = []
        self.changes: list[tuple[str, int]] = []

    def follow(self, statement: Statement) -> bool:
        """Take in the statement, and say whether MATLAB would go on."""
        text, is_on = statement.text, all(block.is_on for block in self.blocks)
        keyword = re.split(r"\W", text[:20])[0]
        if keyword in _OPENERS:
            if is_on and keyword != "if":
                raise FormulaError(f"'{keyword}' is not read")
            if len(self.blocks) == MAX_NESTING:
                raise FormulaError(f"it is nested deeper than the limit of {MAX_NESTING}")
            self.blocks.append(_Block(statement.line, is_on=False, is_decided=not is_on))
        if keyword in (*_OPENERS, "elseif", "else") and self.blocks:
            block, condition = self.blocks[-1], text.removeprefix(keyword) if keyword != "else" else "1"
            block.is_on = not block.is_decided and as_condition(self._evaluate(condition))
            block.is_decided |= block.is_on
        elif text in _CLOSERS and self.blocks:
            self.blocks.pop()
        elif self.struct is None and (heading := _HEADING.fullmatch(text[:1000])):
            self.struct = f"{heading[1]}." if heading[1] else ""
        elif is_on:
            if text in ("return", "end", "endfunction") or (keyword == "function" and self.variables):
                return False
            self._carry_out(statement)
        return True

    def result(self) -> NetworkFile:
        struct = self.struct or ("mpc." if "mpc.bus" in self.variables else "")
        fields = {
            name.removeprefix(struct): Field(value, self.row_lines.get(name, []), self.column_names.get(name, []))
            for name, value in self.variables.items()
            if (name.startswith(struct) if struct else name in (*VITAL_FIELDS, *KIND_OF))
        }
        file = from_fields(self.path, fields)
        if lines := [line for name, line in self.changes if name.removeprefix(struct) in (*VITAL_FIELDS, *KIND_OF)]:
            file.notes.append(
                f"applied the file's unit conversions and other changes to its tables: line {some(lines)}"
            )
        return file

    def _carry_out(self, statement: Statement) -> None:
        short = " ".join(statement.text.split()) if len(statement.text) < 1000 else ""
        if _CHANGES_NOTHING.fullmatch(short):
            return
        if short == "define_constants":
            for function in ("idx_bus", "idx_brch", "idx_gen", "idx_cost"):
                self._set_numbers(INDEX_CONSTANTS[function])
        elif named := re.fullmatch(r"\[([\w ,~]+)\] ?= ?(idx_(?:bus|brch|gen|cost))(?:\(\))?", short):
            self._name_columns(named[1].replace(",", " ").split(), named[2])
        elif named := re.fullmatch(r"(\w+) ?= ?idx_dcline(?:\(\))?", short):
            self._set_numbers({f"{named[1]}.{name}": number for name, number in INDEX_CONSTANTS["idx_dcline"].items()})
        elif cleared := re.fullmatch(r"clear(?:vars)?((?: \w+)*)|(\w+) ?= ?struct(?:\(\))?", short):
            self._clear((cleared[1] or cleared[2] or "all").split())
        elif assignment := _ASSIGNMENT.fullmatch(statement.text):
            self._assign(statement, assignment)
        else:
            raise FormulaError("it is no assignment of numbers")

    def _name_columns(self, names: list[str], function: str) -> None:
        constants = INDEX_CONSTANTS[function]
        # MATLAB goes by position. Usual names in another order would mean other columns than their author thinks.
        if len(names) > len(constants) or any(
            name in constants and name != usual for name, usual in zip(names, constants, strict=False)
        ):
            raise FormulaError(f"{function} gives its names in the order {some(list(constants), 30)}")
        self._set_numbers(dict(zip(names, constants.values(), strict=False)))

    def _set_numbers(self, numbers: dict[str, int]) -> None:
        self.variables |= {name: scalar(float(number)) for name, number in numbers.items()}

    def _clear(self, names: list[str]) -> None:
        self.calculator.pay(len(self.variables) * len(names))
        for name in [name for name in self.variables if "all" in names or name.partition(".")[0] in names]:
            del self.variables[name]

    def _assign(self, statement: Statement, assignment: re.Match[str]) -> None:
        name, subscripts, formula = assignment.groups()
        owner, _, field = name.partition(".")
        if name == (self.struct or "mpc.")[:-1]:
            raise FormulaError("it replaces the whole case")
        is_vital = (field or owner) in VITAL_FIELDS
        if name in self.variables:
            self.changes.append((name, statement.line))
        try:
            if subscripts:
                self._assign_part(statement, name, subscripts.strip(), formula)
            else:
                self.variables[name], self.row_lines[name] = self._whole_value(statement, assignment)
                self.column_names[name] = statement.column_names or self.column_names.get(formula, [])
        except (FormulaError, RowError) as error:
            # Text and other fields matter only if something uses them. A call by itself could do anything.
            is_text = formula[:1] in "'{" or (subscripts or "").startswith("{")
            if is_vital or not (field or is_text):
                raise
            line, cause = (error.line, error.cause) if isinstance(error, RowError) else (statement.line, error)
            self.variables[name] = f"line {line}: {cause}"[:300]

    def _whole_value(self, statement: Statement, assignment: re.Match[str]) -> tuple[Matrix, list[int]]:
        name, _, formula = assignment.groups()
        # PowerModels also writes its tables of numbers in braces.
        may_have_braces = name.rpartition(".")[2] in KIND_OF or statement.column_names or not formula.strip("{} \n")
        if re.fullmatch(r"\[[^\[\]]*\]", formula) or (may_have_braces and re.fullmatch(r"\{[^{}]*\}", formula)):
            line = statement.line + count_lines(statement.text[: assignment.start(3)])
            return read_literal(name, line, formula[1:-1], self._evaluate)
        value = self._evaluate(formula)
        self.calculator.pay(*value.shape)
        return value.copy(), self.row_lines.get(formula, [statement.line])

    def _assign_part(self, statement: Statement, name: str, subscripts: str, formula: str) -> None:
        matrix = self._evaluate(name) if name in self.variables else np.zeros((0, 0))
        places = evaluate_subscripts(subscripts, matrix, self.variables, self.calculator)
        if re.fullmatch(r"\[\s*\]", formula):
            changed = self.calculator.delete(matrix, places)
        else:
            changed = self.calculator.put(matrix, places, self._evaluate(formula))
        lines = self.row_lines.get(name, []) if len(changed) >= len(matrix) else []
        self.row_lines[name] = lines if len(changed) == len(matrix) else [*lines, statement.line]
        self.variables[name] = changed

    def _evaluate(self, formula: str) -> Matrix:
        return evaluate(formula, self.variables, self.calculator)
