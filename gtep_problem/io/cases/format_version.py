"""Which version of the case format a case needs."""

from gtep_problem.case import TABLES, Case, Element, Row, Settings, Since
from gtep_problem.io.cases.islands import connected_groups


def _versions(model: type[Row]) -> dict[str, int]:
    """The version that added each column."""
    marks = {column: field.metadata for column, field in model.model_fields.items()}
    return {
        column: next((mark.version for mark in found if isinstance(mark, Since)), 1) for column, found in marks.items()
    }


_MODELS: list[type[Row]] = [Settings, *TABLES.values()]
FORMAT_VERSION = max(max(_versions(model).values()) for model in _MODELS)


def columns_in(model: type[Row], version: int) -> list[str]:
    """Each version's columns follow those of the one before, and a table's own come before those of all elements."""
    added = _versions(model)
    columns = [column for column in added if added[column] <= version]
    return sorted(columns, key=lambda column: (added[column], added[column] > 1 and column in Element.model_fields))


def format_version(case: Case) -> int:
    """The oldest format that can state the case, so that older releases still read it."""
    rows_of = {Settings: (case,)} | {model: getattr(case, table) for table, model in TABLES.items()}
    needed = [
        version
        for model, rows in rows_of.items()
        for column, version in _versions(model).items()
        if version > 1
        and column != "base_kv"  # format 1 keeps it in a side file
        and any(getattr(row, column) != model.model_fields[column].default for row in rows)
    ]
    areas = connected_groups((bus.bus for bus in case.buses), ((line.from_bus, line.to_bus) for line in case.ac_lines))
    serves_both_sides = any(station.side == "both" for station in case.substations)
    return max(needed, default=2 if any(case.outages) or len(areas) > 1 or serves_both_sides else 1)
