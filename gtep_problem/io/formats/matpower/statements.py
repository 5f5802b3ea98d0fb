"""Splits the text of a MATPOWER file into statements, without its comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gtep_problem.errors import InputError
from gtep_problem.io.formats.matpower.limits import MAX_STATEMENTS
from gtep_problem.io.limits import MAX_FILE_LINES, require_within

# Stands for a line end after "...", which ends no row but counts as a line.
CONTINUED = "\v"
# A quote straight after a name or a bracket is MATLAB's transpose, not the start of a string.
_STRING_OR_COMMENT = re.compile(r"""'(?<![\w\])}.]')(?:[^'\n]|'')*'|"[^"\n]*"|\.\.\..*|%.*|#.*""")
# `else` and `end` need no comma to part them from a statement on their line.
_STRUCTURE = re.compile(r"[\[\]{}()]|[;,\n][\s;,]*|(?<=\belse)[^\S\n]|[^\S\n](?=(?:end|else|elseif)\b)")
_BRACKET = re.compile(r"[\[\]{}()]")
_COLUMN_NAMES = "%column_names%"


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    column_names: list[str]  # from a PowerModels comment just above


def read_statements(text: str, path: Path) -> Iterator[Statement]:
    require_within(MAX_FILE_LINES, text.count("\n"), "lines", path)
    lines = text.replace(CONTINUED, " ").split("\n")
    last_line = 0
    for count, (line, code) in enumerate(_split(_code(lines), path), 1):
        require_within(MAX_STATEMENTS, count, "statements", path)
        headers = [above for above in map(str.strip, lines[last_line : line - 1]) if above.startswith(_COLUMN_NAMES)]
        names = headers[-1].removeprefix(_COLUMN_NAMES).partition("%")[0] if headers else ""
        yield Statement(line, code, names.replace(",", " ").split())
        last_line = line + count_lines(code)


def count_lines(code: str) -> int:
    return code.count("\n") + code.count(CONTINUED)


def _code(lines: list[str]) -> str:
    """The text without comments, line for line. Strings are emptied, unless they hold one word."""
    kept, depth = [], 0
    for line in lines:
        marker = line.strip()
        depth += marker in ("%{", "#{")
        code = "" if depth else _STRING_OR_COMMENT.sub(_emptied, line)
        depth -= depth > 0 and marker in ("%}", "#}")
        kept.append(code if code.endswith(CONTINUED) else code + "\n")
    return "".join(kept)


def _emptied(match: re.Match[str]) -> str:
    if match[0][0] in "'\"":
        return f"'{match[0][1:-1]}'" if match[0][1:-1].isidentifier() else "''"
    return CONTINUED if match[0][0] == "." else ""


def _split(code: str, path: Path) -> Iterator[tuple[int, str]]:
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
            line += count_lines(code[start:position])
            start = position
    if code[start:].strip():
        raise InputError(f"{path}, line {line}: the statement that starts here never ends; is the file cut short?")
