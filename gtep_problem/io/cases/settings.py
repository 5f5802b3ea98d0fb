"""A case's settings as they are stated: in `case.toml`, or in the keys and values of a workbook's sheet `case`."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gtep_problem.errors import InputError
from gtep_problem.io.messages import quoted
from gtep_problem.io.tables.book import Book, Folder
from gtep_problem.io.tables.numerals import parse_number
from gtep_problem.io.tables.table import Expected, Grid, Table
from gtep_problem.io.tables.text import as_keyword
from gtep_problem.io.tables.toml_file import read_toml

_COLUMNS = ("key", "value")


@dataclass
class StatedSettings:
    values: dict[str, Any] = field(default_factory=dict)
    row_of: dict[str, int] = field(default_factory=dict)
    decimal_mark: str | None = "."
    faults: list[str] = field(default_factory=list)


def read_settings(book: Book, entry: str) -> StatedSettings:
    if isinstance(book, Folder):
        return StatedSettings({as_keyword(key): value for key, value in read_toml(book.path / entry).items()})
    table = book.table(entry, Expected(_COLUMNS))
    if table is None or table.columns.keys() != set(_COLUMNS):
        raise InputError(f"{book.place(entry)}: it needs the columns key and value, and may have a column note")
    return _from_rows(table)


def as_grid(settings: dict[str, Any]) -> Grid:
    """The sheet, in which `[budget_usd]` becomes keys such as `budget_usd.units`."""
    plain = [(key, value) for key, value in settings.items() if key != "budget_usd"]
    return Grid(_COLUMNS, plain + [(f"budget_usd.{key}", value) for key, value in settings["budget_usd"].items()])


def _from_rows(table: Table) -> StatedSettings:
    stated = StatedSettings(decimal_mark=table.decimal_mark({"value"}), faults=list(table.faults))
    budgets: dict[str, str] = {}
    for row, cells in table.rows.items():
        key, value = as_keyword(cells.get("key", "")), cells.get("value")
        if value is None:
            stated.row_of.setdefault(key, row)
        elif not key:
            stated.faults.append(f"{table.place}, row {row}, column key: {quoted(value)} has no key")
        elif key in stated.values or key in budgets:
            stated.faults.append(f"{table.place}, row {row}, key {key}: the key is given twice")
        else:
            stated.row_of[key] = row
            (budgets if key.startswith("budget_usd.") else stated.values)[key] = value
    stated.values.setdefault("budget_usd", {key.partition(".")[2]: value for key, value in budgets.items()})
    with suppress(KeyError, ValueError):
        version = parse_number(stated.values["format_version"], stated.decimal_mark)
        stated.values["format_version"] = int(version) if version.is_integer() else version
    return stated
