"""Reads a case from a folder or a workbook, and reports all its faults at once."""

import math
import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gtep_problem.case import TABLES, Budgets, Case, Period, Row, Settings, without_decimal_zero
from gtep_problem.errors import InputError
from gtep_problem.io.cases.format_version import FORMAT_VERSION
from gtep_problem.io.cases.schema import number_columns, required_columns, to_row
from gtep_problem.io.cases.settings import StatedSettings, read_settings
from gtep_problem.io.cases.side_files import read_notes, with_base_kv
from gtep_problem.io.cases.validation import find_faults, find_shortfall, require_counts
from gtep_problem.io.messages import did_you_mean, quoted, refuse_faults, require_known_version
from gtep_problem.io.tables.book import Book, Folder
from gtep_problem.io.tables.numerals import parse_number
from gtep_problem.io.tables.table import Expected, Table
from gtep_problem.io.tables.text import as_keyword

FILE_OF = {"settings": "case.toml"} | {table: f"{table}.csv" for table in (*TABLES, "profiles")}
_OPTIONAL = ("dc_lines", "substations")


def read_case(source: Book | Path, name: str | None = None) -> Case:
    """`source` is a folder, or an open folder or workbook. `name` replaces the case's own."""
    return _CaseReader(Folder(source) if isinstance(source, Path) else source).read(name)


class _CaseReader:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.version = 1
        self.stated = StatedSettings()
        self.faults: list[str] = []
        self.tables: dict[str, Table] = {}
        # What the checks across tables say of these would only repeat that they could not be read.
        self.unreadable: set[str] = set()

    def read(self, new_name: str | None) -> Case:
        entries = self._find_entries()
        settings = self._settings(entries.get("settings"), new_name)
        for name, model in (TABLES | {"profiles": Period}).items():
            self._open_table(name, model, entries.get(name))
        self._require_size()
        rows = {name: self._rows(name, model) for name, model in TABLES.items()}
        rows["buses"] = with_base_kv(rows["buses"], self.book.path)
        used = {row.profile for row in (*rows["units"], *rows["buses"])}
        lines = {line.name for line in (*rows["ac_lines"], *rows["dc_lines"])}
        rows["ac_lines"] = tuple(
            line.model_copy(update={"replaces": _line_meant(line.replaces, lines)}) if line.replaces else line
            for line in rows["ac_lines"]
        )
        content: dict[str, Any] = settings | rows | self._periods(used, lines)
        case = Case.model_construct(**content, notes=read_notes(self.book))
        self._check_across_tables(case)
        refuse_faults(self.book.path, sorted(self.faults, key=_file_and_row))
        return case

    def _find_entries(self) -> dict[str, str]:
        book, entries = self.book, {}
        for name, file in FILE_OF.items():
            try:
                if entry := book.find(file):
                    entries[name] = entry
                elif (near := book.near(file, FILE_OF.values())) or name not in _OPTIONAL:
                    advice = "".join(f"; is it {other!r}?" for other in near)
                    self._give_up(name, f"{book.place(file)}: the {book.entry_kind} is missing{advice}")
            except InputError as error:
                self._give_up(name, str(error))
        return entries

    def _give_up(self, name: str, fault: str) -> None:
        self.unreadable.add(name)
        self.faults.append(fault)

    def _settings(self, entry: str | None, new_name: str | None) -> dict[str, Any]:
        try:
            self.stated = read_settings(self.book, entry) if entry else self.stated
        except InputError as error:
            self._give_up("settings", str(error))
        values: dict[str, Any] = self.stated.values | ({"name": new_name} if new_name else {})
        self.faults += self.stated.faults
        try:
            self.version = values.pop("format_version", 1)
            require_known_version(self.version, FORMAT_VERSION)
        except InputError as error:
            # Alone, because the faults that a newer format seems to have are not faults.
            raise InputError(f"{self.book.path}, {self.book.place(FILE_OF['settings'])}: {error}") from None
        limits = values.pop("budget_usd", {})
        if not isinstance(limits, dict):
            self._add_key("budget_usd", f"must be a table, [budget_usd], not {quoted(limits)}")
            limits = {}
        mark = self.stated.decimal_mark
        budgets, budget_causes = to_row(Budgets, {as_keyword(key): value for key, value in limits.items()}, mark)
        settings, causes = to_row(Settings, {"name": self.book.name, **values, "budget_usd": budgets}, mark)
        causes |= {f"budget_usd.{key}": cause for key, cause in budget_causes.items()}
        if "settings" not in self.unreadable:
            for key, cause in causes.items():
                self._add_key(key, cause)
        return dict(settings) | {"reference_bus": str(settings.reference_bus).strip()}

    def _open_table(self, name: str, model: type[Row], entry: str | None) -> None:
        if entry is None:
            return
        try:
            table = self.book.table(entry, Expected(model.model_fields))
        except InputError as error:
            self._give_up(name, str(error))
            return
        if table is not None:
            self.tables[name] = table
        elif name not in _OPTIONAL:
            self._give_up(name, f"{self.book.place(FILE_OF[name])}: the {self.book.entry_kind} is empty")

    def _require_size(self) -> None:
        n_rows = {name: len(table.rows) for name, table in self.tables.items()}
        n_periods = n_rows.pop("profiles", 0)
        profiles = {*self.tables["profiles"].columns} - {"hour", "weight", "outage"} if n_periods else set()
        require_counts(n_rows.get("buses", 0), sum(n_rows.values()) + len(profiles), n_periods, self.book.path)

    def _add(self, name: str, row: int | None, column: str, cause: str) -> None:
        self.faults.append(f"{self._place(name, row)}, column {column}: {cause}")

    def _add_key(self, key: str, cause: str) -> None:
        self.faults.append(f"{self._place('settings', self.stated.row_of.get(key))}, key {key}: {cause}")

    def _place(self, name: str, row: int | None) -> str:
        return self.book.place(FILE_OF[name]) + (f", row {row}" if row else "")

    def _rows(self, name: str, model: type[Row], profiles: Collection[str] = ()) -> tuple[Any, ...]:
        if (table := self.tables.get(name)) is None:
            return ()
        self.faults += table.faults
        absent = [column for column in model.model_fields if column not in table.columns]
        # A misspelt column is read as the one that was meant, so that its cells are checked too.
        meant = {column: column for column in model.model_fields if column not in profiles}
        for column in table.columns:
            if column not in meant and column not in profiles:
                near = get_close_matches(column, absent, n=1)
                advice = did_you_mean(column, near) or f"; the columns are {', '.join(model.model_fields)}"
                self._add(name, table.header_row, column, f"unknown column{advice}")
                if near:
                    meant[column] = near[0]
                    absent.remove(near[0])
        for column in required_columns(model):
            if column in absent:
                self._add(name, table.header_row, column, "the column is missing")
        mark = table.decimal_mark({*number_columns(model), *profiles})
        rows = []
        for number, cells in table.rows.items():
            row, causes = to_row(model, {meant[key]: cell for key, cell in cells.items() if key in meant}, mark)
            rows.append(row)
            for column, cause in causes.items():
                if column not in absent:
                    self._add(name, number, column, cause)
        return tuple(rows)

    def _periods(self, used: set[str | None], lines: set[str]) -> dict[str, Any]:
        if (table := self.tables.get("profiles")) is None:
            return {"period_labels": (), "weights": (), "profiles": {}}
        names = self._profile_names(table, used)
        periods = self._rows("profiles", Period, set(names))
        for row, period in zip(table.rows, periods, strict=True):
            if (period.hour or "").lower().rstrip("s:") in ("total", "sum"):
                self._add("profiles", row, "hour", "a row of totals would count as a period; remove it")
            elif period.hour is None and periods[0].hour is not None:
                self._add("profiles", row, "hour", "the first period has a label, so this one needs one too")
        mark = table.decimal_mark({*number_columns(Period), *names})
        outages = tuple(_line_meant(period.outage, lines) for period in periods)
        return {
            "outages": outages if any(outages) else (),
            "period_labels": tuple(period.hour or str(number) for number, period in enumerate(periods, 1)),
            "weights": tuple(period.weight for period in periods),
            "profiles": {"load": tuple(period.load for period in periods)}
            | {name: tuple(self._share(table, row, name, mark) for row in table.rows) for name in names},
        }

    def _profile_names(self, table: Table, used: set[str | None]) -> tuple[str, ...]:
        absent = [column for column in Period.model_fields if column not in table.columns]

        def is_profile(column: str) -> bool:
            if column in Period.model_fields:
                # Format 1 had no outages, so there the name is free for a profile.
                return column == "outage" and self.version == 1 and _holds_shares(table, column)
            # One that nothing uses may be a fixed column misspelt.
            near = [] if column in used else get_close_matches(column, absent, cutoff=0.7)
            return not near or (near == ["outage"] and _holds_shares(table, column))

        return tuple(filter(is_profile, table.columns))

    def _share(self, table: Table, row: int, name: str, mark: str | None) -> float:
        try:
            return parse_number(table.rows[row][name], mark)
        except KeyError:
            self._add("profiles", row, name, "a value is required")
        except ValueError as error:
            self._add("profiles", row, name, str(error))
        return math.nan

    def _check_across_tables(self, case: Case) -> None:
        row_numbers = {name: list(table.rows) for name, table in self.tables.items()}
        for fault in (*find_faults(case), *find_shortfall(case)):
            if self.unreadable & {fault.table, *fault.rests_on}:
                continue
            if fault.table == "settings":
                self._add_key(fault.column, fault.cause)
            else:
                row = None if fault.position is None else row_numbers[fault.table][fault.position]
                self._add(fault.table, row, fault.column, fault.cause)


def _holds_shares(table: Table, column: str) -> bool:
    mark = table.decimal_mark(set(table.columns) - {"hour"})
    try:
        return all(0 <= parse_number(cells.get(column, ""), mark) <= 1 for cells in table.rows.values())
    except ValueError:
        return False


def _line_meant(name: str | None, lines: set[str]) -> str | None:
    plain = without_decimal_zero(name or "")
    return plain if name not in lines and plain in lines else name


def _file_and_row(fault: str) -> tuple[str, int]:
    place = re.match(r"(sheet \w+|\w+\.\w+)(?:, row (\d+))?", fault)
    return (place[1], int(place[2] or 0)) if place else ("", 0)
