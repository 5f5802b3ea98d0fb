"""Which version of the case format a case needs."""

from gtep_problem.case import TABLES, AcLine, Bus, Case, DcLine, Row, Settings, Substation, Unit
from gtep_problem.io.cases.islands import connected_groups

_WHOLE = ("copies", "cost_usd_per_copy_year")
# The columns and keys that each version added.
_ADDED: dict[int, dict[type[Row], tuple[str, ...]]] = {
    2: {
        Bus: ("profile", "base_kv"),
        AcLine: _WHOLE,
        DcLine: ("p_min_mw", "p_max_mw", *_WHOLE),
        Substation: ("q_min_mvar", "q_max_mvar", *_WHOLE),
        Unit: ("curtailable", *_WHOLE),
    },
    3: {AcLine: ("angle_min_deg", "angle_max_deg", "emergency_mva", "limit", "replaces"), Settings: ("flow",)},
}
FORMAT_VERSION = max(_ADDED)


def columns_in(model: type[Row], version: int) -> list[str]:
    version_of = {column: number for number, added in _ADDED.items() for column in added.get(model, ())}
    first = [column for column in model.model_fields if column not in version_of]
    return first + [column for column, number in version_of.items() if number <= version]


def format_version(case: Case) -> int:
    """The oldest format that can state the case, so that older releases still read it."""
    rows_of = {Settings: (case,)} | {model: getattr(case, table) for table, model in TABLES.items()}
    needed = [
        version
        for version, added in _ADDED.items()
        for model, columns in added.items()
        for column in columns
        if column != "base_kv"  # format 1 keeps it in a side file
        and any(getattr(row, column) != model.model_fields[column].default for row in rows_of[model])
    ]
    areas = connected_groups((bus.bus for bus in case.buses), ((line.from_bus, line.to_bus) for line in case.ac_lines))
    serves_both_sides = any(station.side == "both" for station in case.substations)
    return max(needed, default=2 if any(case.outages) or len(areas) > 1 or serves_both_sides else 1)
