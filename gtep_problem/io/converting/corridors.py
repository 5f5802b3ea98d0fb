"""Corridor tables as a case: linear flow, whole circuits, one period and free fuel."""

from collections import Counter
from collections.abc import Iterator
from textwrap import indent

from gtep_problem.case import HOURS_A_YEAR, AcLine, Bus, Case, Settings, Unit
from gtep_problem.io.cases.schema import to_row
from gtep_problem.io.cases.validation import find_faults, require_valid
from gtep_problem.io.formats.corridors.headings import BASE_MVA
from gtep_problem.io.formats.corridors.reader import Corridor, CorridorTables, read_corridor_tables
from gtep_problem.io.messages import refuse_faults
from gtep_problem.io.tables.book import Book
from gtep_problem.shell import command_line

_ORIGINS = """\
# Sources

| Values | Origin |
|---|---|
| Loads, units, circuits (AT exists, A may be built) and their costs | The corridor tables |
| One period, free fuel, and the costs standing as annual ones | The convention of the literature on linear flow |
| No resistance or reactive load, free reactive output, and 0.95 to 1.05 p.u. | Stand-ins, which only AC flow reads |
"""


def import_corridors(book: Book, name: str | None, fixed_generation: bool) -> Case:
    tables = read_corridor_tables(book, fixed_generation)
    cells = {"name": name or book.name, "reference_bus": _reference_bus(tables), "flow": "linear"}
    settings, causes = to_row(Settings, cells | {"base_mva": BASE_MVA, "planning_years": 1, "coincidence_factor": 1})
    refuse_faults(book.path, [f"{key}: {cause}" for key, cause in causes.items()])
    case = Case(
        **dict(settings),
        buses=tuple(
            Bus(bus=row.bus, load_mw=row.load_mw, load_mvar=0, v_min_pu=0.95, v_max_pu=1.05) for row in tables.buses
        ),
        ac_lines=_lines(tables.corridors),
        units=tuple(
            Unit(name=f"G{row.bus}", status="existing", bus=row.bus, fuel_usd_per_mwh=0, p_max_mw=row.generation_mw)
            for row in tables.buses
            if row.generation_mw
        ),
        period_labels=("peak",),
        weights=(HOURS_A_YEAR,),
        profiles={"load": (1.0,)},
        notes=tuple(tables.notes),
    )
    at_buses = (fault for fault in find_faults(case) if fault.table == "buses")
    refuse_faults(
        book.path,
        [f"{tables.bus_place}, row {tables.buses[fault.position or 0].row}: {fault.cause}" for fault in at_buses],
    )
    require_valid(case)
    return case


def describe_corridors(source: str, case: Case, name: str | None, fixed_generation: bool) -> str:
    """The case's SOURCES.md."""
    flags = ["--name", name] if name else []
    command = ["gtep", "import", source, *flags, *["--fixed-generation"] * fixed_generation, "--out", "FOLDER"]
    blocks = {"Command": command_line(command), "Notes": "\n".join(case.notes)}
    return "\n".join([_ORIGINS, *(f"## {title}\n\n{indent(text, '    ')}\n" for title, text in blocks.items())])


def _reference_bus(tables: CorridorTables) -> str:
    """The first bus with a unit that has a circuit already, if there is one."""
    joined = {bus for each in tables.corridors if each.existing for bus in (each.from_bus, each.to_bus)}
    return max(tables.buses, key=lambda row: (row.generation_mw > 0, row.bus in joined)).bus


def _lines(corridors: list[Corridor]) -> tuple[AcLine, ...]:
    existing, candidates = [], []
    for label, each in zip(_labels(corridors), corridors, strict=True):
        line = AcLine(
            name=f"AT{label}",
            status="existing",
            from_bus=each.from_bus,
            to_bus=each.to_bus,
            r_pu=0,
            x_pu=each.reactance_pu,
            rating_mva=each.capacity_mw,
            copies=each.existing if each.existing > 1 else None,
        )
        if each.existing:
            existing.append(line)
        if each.max_new:
            offer = {"name": f"A{label}", "status": "candidate", "copies": each.max_new}
            candidates.append(line.model_copy(update=offer | {"cost_usd_per_copy_year": each.cost}))
    return (*existing, *candidates)


def _labels(corridors: list[Corridor]) -> Iterator[str]:
    """Such as 1-2, and 1-2_2 or 2-1_2 for a second kind of circuit between the same buses."""
    n_kinds: Counter[frozenset[str]] = Counter()
    for each in corridors:
        ends = frozenset((each.from_bus, each.to_bus))
        n_kinds[ends] += 1
        yield f"{each.from_bus}-{each.to_bus}" + (f"_{n_kinds[ends]}" if n_kinds[ends] > 1 else "")
