"""Reads the tables of a MATPOWER file. Nothing in it is run: a statement is either recognised or refused."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.limits import MAX_BUSES, MAX_FILE_LINES, MAX_MAGNITUDE, MAX_TABLE_ROWS, require_within
from gtep_problem.io.matpower.conversions import apply_conversion
from gtep_problem.io.matpower.tables import COLUMNS, REQUIRED_WIDTH, MatpowerFile, Record
from gtep_problem.io.messages import quoted
from gtep_problem.io.text import read_text

# A quote straight after a name or a bracket is MATLAB's transpose, not the start of a string.
_STRING_OR_COMMENT = re.compile(r"""'(?<![\w\])}.]')(?:[^'\n]|'')*'|"[^"\n]*"|\.\.\..*|%.*|#.*""")
_STRUCTURE = re.compile(r"[\[\]{}();,\n]")
_BRACKET = re.compile(r"[\[\]{}()]")
_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|Inf|inf|NaN|nan)")
_HEADING = re.compile(r"function\s*(?:\[?\s*(\w+)\s*\]?|\[[\w\s,]*\])\s*=\s*[\w.-]+\s*(?:\(\s*\))?")
_ASSIGNMENT = re.compile(r"(?:(\w+)\.)?(\w[\w.]*)\s*=\s*(.*)", re.DOTALL)
_VERSION_1_NAMES = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
# Stands for a line end after "...", which ends no row but counts as a line.
_CONTINUED = "\v"


def parse_matpower(path: Path) -> MatpowerFile:
    file, has_heading = MatpowerFile(path), False
    struct: str | None = "mpc"
    text = read_text(path, accents_matter=False)
    require_within(MAX_FILE_LINES, text.count("\n"), "lines", path)
    for line, statement in _statements(_code(text), path):
        if not has_heading and (heading := _HEADING.fullmatch(statement)):
            # Format version 1 returns its tables one by one, not in a struct.
            struct, has_heading = heading[1], True
        elif statement in ("return", "end", "endfunction"):
            # MATLAB stops here too, and every block that "end" could close has been refused.
            break
        elif not (_assign(file, struct, line, statement) or apply_conversion(file, statement)):
            raise InputError(
                f"{path}, line {line}: {quoted(' '.join(statement[:200].split()))} is a statement that may change the "
                "data, and gtep runs no MATLAB. In MATLAB or Octave, savecase('plain.m', loadcase('THIS_FILE')) "
                "writes a file of plain numbers."
            )
    missing = [name for name in ("bus", "gen", "branch") if name not in file.tables]
    if missing or math.isnan(file.base_mva):
        raise InputError(f"{path}: not a MATPOWER case: it has no mpc.{missing[0] if missing else 'baseMVA'}")
    return file


def _code(text: str) -> str:
    """The text without comments and with its strings emptied, line for line."""
    lines, depth = [], 0
    for line in text.replace("\v", " ").split("\n"):
        marker = line.strip()
        depth += marker in ("%{", "#{")
        code = "" if depth else _STRING_OR_COMMENT.sub(_emptied, line)
        depth -= depth > 0 and marker in ("%}", "#}")
        lines.append(code if code.endswith(_CONTINUED) else code + "\n")
    return "".join(lines)


def _emptied(match: re.Match[str]) -> str:
    return {"'": "''", '"': "''", ".": _CONTINUED}.get(match[0][0], "")


def _count_lines(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)


def _statements(code: str, path: Path) -> Iterator[tuple[int, str]]:
    start, position, depth, line = 0, 0, 0, 1
    while mark := (_BRACKET if depth else _STRUCTURE).search(code, position):
        position = mark.end()
        if mark[0] in "[{(":
            depth += 1
        elif mark[0] in "]})":
            depth = max(depth - 1, 0)
        else:
            if statement := code[start : mark.start()].strip():
                yield line, statement
            line += _count_lines(code[start:position])
            start = position
    if code[start:].strip():
        raise InputError(f"{path}, line {line}: the statement that starts here never ends; is the file cut short?")


def _assign(file: MatpowerFile, struct: str | None, line: int, statement: str) -> bool:
    """Take in `mpc.NAME = LITERAL`. False if the statement is anything else."""
    if not (assignment := _ASSIGNMENT.fullmatch(statement)):
        return False
    owner, name, value = assignment.groups()
    if owner != struct or (owner is None and name not in _VERSION_1_NAMES):
        return False
    if name == "baseMVA":
        if not _NUMBER.fullmatch(value):
            return False
        file.base_mva = _to_float(value)
    elif name in COLUMNS:
        if not re.fullmatch(r"\[[^\[\]]*\]", value):
            return False
        line += _count_lines(statement[: assignment.start(3)])
        file.tables[name] = _records(file.path, name, line, value[1:-1])
    elif re.sub(r"[\s\[\]{}]", "", value):
        file.other_fields.append(name)
    return True


def _rows(line: int, body: str) -> Iterator[tuple[int, list[str]]]:
    for text in body.split("\n"):
        for row in text.split(";"):
            if row.strip():
                # A comma between digits, in a row that spaces divide, is a decimal comma and stays in its number.
                is_spaced = re.search(r"[^,\s]\s+[^,\s]", row)
                yield line, re.sub(r"(?<!\d),|,(?!\d)" if is_spaced else ",", " ", row).split()
            line += row.count(_CONTINUED)
        line += 1


def _records(path: Path, name: str, first_line: int, body: str) -> list[Record]:
    n_rows = sum(1 for _ in re.finditer(r"[^;\s][^;\n]*", body))
    require_within(MAX_BUSES if name == "bus" else MAX_TABLE_ROWS, n_rows, f"rows of mpc.{name}", path)
    records: list[Record] = []
    for line, cells in _rows(first_line, body):
        where = f"{path}, line {line}: row {len(records) + 1} of mpc.{name}"
        if not all(map(_NUMBER.fullmatch, cells)):
            cell = next(cell for cell in cells if not _NUMBER.fullmatch(cell))
            raise InputError(f"{where} holds {quoted(cell)}, which is not a plain number with a decimal point")
        # Cost rows state their own length, so a short one cannot be misread.
        if records and name != "gencost" and len(cells) != len(records[0].values):
            raise InputError(f"{where} has {len(cells)} values, but row 1 has {len(records[0].values)}")
        if len(cells) < REQUIRED_WIDTH[name]:
            raise InputError(f"{where} has {len(cells)} values, but needs at least {REQUIRED_WIDTH[name]}")
        values = [_to_float(cell) for cell in cells]
        records.append(Record(name, len(records) + 1, line, values))
    return records


def _to_float(cell: str) -> float:
    value = float(cell.lower().replace("d", "e"))
    return math.copysign(math.inf, value) if abs(value) > MAX_MAGNITUDE else value
