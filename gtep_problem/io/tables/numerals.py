"""Numbers as spreadsheets write them in any country."""

import re
from collections.abc import Iterable

from gtep_problem.io.limits import MAX_MAGNITUDE
from gtep_problem.io.messages import quoted
from gtep_problem.io.tables.cells import Figure, Unreadable

NO_LIMIT_ADVICE = "; for no limit leave the cell empty"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
# By decimal mark: the other mark, a space or an apostrophe may group the thousands.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2019": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The decimal mark that a table's numbers show, or None where they show both or leave it open."""
    shown = set()
    for cell in {cell.translate(_TYPOGRAPHY) for cell in cells if not isinstance(cell, Figure)}:
        shown |= {mark for mark in ".," if mark in cell and _readings(cell) == [mark]}
    if not shown and delimiter == ",":
        return "."
    return shown.pop() if len(shown) == 1 else None


def parse_number(cell: str, mark: str | None) -> float:
    """The cell's value, given its table's decimal mark. A `ValueError` says why there is none."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause())
    text, mark = cell.strip().translate(_TYPOGRAPHY), "." if isinstance(cell, Figure) else mark
    if (twofold := _TWO_READINGS.fullmatch(text)) and twofold[1] != mark:
        whole, fraction = text.replace(twofold[1], ""), text + "0"
        raise ValueError(
            f"{quoted(cell)} is ambiguous: {twofold[1]!r} may mark decimals or thousands; write {fraction} or {whole}"
        )
    readings = _readings(text)
    if not readings:
        advice = NO_LIMIT_ADVICE if text.lower().lstrip("+-").startswith("inf") else ""
        raise ValueError(f"{quoted(cell)} is not a number{advice}")
    used = twofold[1] if twofold else readings[0]
    value = float(re.sub("[, ']" if used == "." else "[. ']", "", text).replace(",", "."))
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"{quoted(cell)} is larger than the limit of {MAX_MAGNITUDE:g}")
    return value


def _readings(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
