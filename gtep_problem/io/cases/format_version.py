"""Which version of the case format a case needs."""

from gtep_problem.case import TABLES, AcLine, Bus, Case, DcLine, Row, Substation, Unit
from gtep_problem.io.cases.islands import connected_groups

_WHOLE = ("copies", "cost_usd_per_copy_year")
_ADDED_IN_VERSION_2: dict[type[Row], tuple[str, ...]] = {
    Bus: ("profile", "base_kv"),
    AcLine: _WHOLE,
    DcLine: ("p_min_mw", "p_max_mw", *_WHOLE),
    Substation: ("q_min_mvar", "q_max_mvar", *_WHOLE),
    Unit: ("curtailable", *_WHOLE),
}


def columns_in(model: type[Row], version: int) -> list[str]:
    added = _ADDED_IN_VERSION_2[model]
    return [column for column in model.model_fields if column not in added] + list(added if version > 1 else ())


def format_version(case: Case) -> int:
    """1 if the first format can state the case, so that older releases still read it."""
    fills_new_column = any(
        getattr(row, column) != model.model_fields[column].default
        for table, model in TABLES.items()
        for column in _ADDED_IN_VERSION_2[model]
        if column != "base_kv"  # format 1 keeps it in a side file
        for row in getattr(case, table)
    )
    areas = connected_groups((bus.bus for bus in case.buses), ((line.from_bus, line.to_bus) for line in case.ac_lines))
    serves_both_sides = any(station.side == "both" for station in case.substations)
    return 2 if fills_new_column or any(case.outages) or len(areas) > 1 or serves_both_sides else 1
