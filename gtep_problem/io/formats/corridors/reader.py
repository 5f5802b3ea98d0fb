"""Reads the two tables into buses and corridors, in MW and per unit."""

import math
import re
import statistics
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gtep_problem.case import without_decimal_zero
from gtep_problem.errors import InputError
from gtep_problem.io.formats.corridors.columns import Columns
from gtep_problem.io.formats.corridors.headings import (
    AMBIGUOUS_BUS_HEADINGS,
    AMBIGUOUS_CORRIDOR_HEADINGS,
    BASE_MVA,
    BUS_HEADINGS,
    CORRIDOR_HEADINGS,
    POWERS,
    read_heading,
)
from gtep_problem.io.limits import LEAST_IMPEDANCE_PU, MAX_BUSES, require_within
from gtep_problem.io.messages import quoted, refuse_faults, some
from gtep_problem.io.source import BUS_FILES, CORRIDOR_FILES
from gtep_problem.io.tables.book import Book
from gtep_problem.io.tables.table import Expected

# The usual limit in the literature, whose tables often leave it to the text.
MAX_NEW_IF_UNSTATED = 5
# Two of them must fit into the name of a line.
_LONGEST_LABEL = 90
_BETWEEN_ENDS = re.compile(r"\s*(?:->|[-\u2010-\u2015\u2212\u2192,;/]+)\s*|\s+(?:to\s+)?")
_FOOTER = re.compile(r"(?i)(?:totals?|sum)\W*(?:[(\[].*)?$|(?:source|note)s?:|[*\u2020]")
_MONTH = re.compile(r"(?i)\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b|\d+[-./]\d+[-./]\d+")


@dataclass(frozen=True)
class BusRow:
    row: int
    bus: str
    load_mw: float
    generation_mw: float


@dataclass(frozen=True)
class Corridor:
    """One kind of circuit between two buses. Reactance, capacity and cost are those of one circuit."""

    from_bus: str
    to_bus: str
    existing: int
    max_new: int
    reactance_pu: float
    capacity_mw: float
    cost: float


@dataclass(frozen=True)
class CorridorTables:
    buses: list[BusRow]
    corridors: list[Corridor]
    bus_place: str
    notes: list[str]


def read_corridor_tables(book: Book, fixed_generation: bool) -> CorridorTables:
    at_buses, on_corridors = _open(book, BUS_FILES, BUS_HEADINGS), _open(book, CORRIDOR_FILES, CORRIDOR_HEADINGS)
    require_within(MAX_BUSES, len(at_buses.rows), "buses", book.path)
    generation = _check_bus_columns(at_buses, fixed_generation)
    _check_corridor_columns(on_corridors)
    refuse_faults(book.path, at_buses.faults + on_corridors.faults)

    buses = list(_buses(at_buses, generation))
    corridors = list(_corridors(on_corridors, {bus.bus for bus in buses}))
    refuse_faults(book.path, at_buses.faults + on_corridors.faults)

    notes = [*_unstated_units(at_buses, on_corridors), *at_buses.notes, *on_corridors.notes]
    _check_totals(at_buses, generation, buses, fixed_generation, notes)
    _check_magnitudes(on_corridors, buses, corridors)
    refuse_faults(book.path, at_buses.faults + on_corridors.faults)
    costs = (
        f"costs are taken as printed under {quoted(on_corridors.heading('cost').text)} and fuel is free, so a plan's "
        "cost in $/year is its investment in that column's unit"
    )
    return CorridorTables(buses, corridors, at_buses.table.place, [costs, *notes])


def _open(book: Book, files: tuple[str, ...], patterns: dict[str, str]) -> Columns:
    place = book.place(files[0])
    try:
        if (entry := book.find(*files)) is None:
            near = "".join(f"; is it {other!r}?" for other in book.near(files[0], ()))
            raise InputError(f"{place}: the {book.entry_kind} is missing{near}")
        table = book.table(entry, Expected(patterns, lambda text: read_heading(text, patterns).meaning, _is_footer))
        if table is None or not (columns := Columns(table, patterns)).rows:
            raise InputError(f"{place}: the table has no rows")
    except InputError as error:
        raise InputError(f"{book.path}: {error}") from None
    return columns


def _is_footer(cells: list[str]) -> bool:
    """A row of totals, a footnote or a sentence."""
    return bool(_FOOTER.match(cells[0])) or (len(cells) == 1 and len(cells[0].split()) > 3)


def _check_bus_columns(columns: Columns, fixed_generation: bool) -> str:
    """Returns the column that holds each unit's maximum."""
    wanted = "fixed_generation" if fixed_generation else "max_generation"
    present = [each for each in (wanted, "generation", "max_generation", "fixed_generation") if each in columns]
    generation = present[0] if present else wanted
    columns.require({"bus": "Bus", "load": "Demand", generation: "Gmax"}, AMBIGUOUS_BUS_HEADINGS)
    if generation != wanted and present:
        role = "fixed output" if fixed_generation else "maximum"
        columns.notes.append(f"{quoted(columns.heading(generation).text)} is taken as each unit's {role}")
    if unused := [quoted(columns.heading(each).text) for each in dict.fromkeys(present) if each != generation]:
        advice = "" if fixed_generation else "; gtep import --fixed-generation holds each unit to its fixed output"
        columns.notes.append(f"left out of {columns.table.place}: the column {some(unused)}{advice}")
    return generation


def _check_corridor_columns(columns: Columns) -> None:
    ends = {"ends": "From-To"} if "ends" in columns else {"from": "From", "to": "To"}
    wanted = ends | {"existing": "n0", "reactance": "X", "capacity": "Pmax", "cost": "Cost", "max_new": "nmax"}
    columns.require(wanted, AMBIGUOUS_CORRIDOR_HEADINGS, optional=["max_new"])
    if "max_new" not in columns:
        columns.notes.append(
            f"{columns.table.place} has no column nmax, so each corridor may take {MAX_NEW_IF_UNSTATED} new circuits"
        )


def _buses(columns: Columns, generation: str) -> Iterator[BusRow]:
    seen = set()
    for row in columns.rows:
        label = without_decimal_zero(columns.name(row, "bus"))
        if len(label) > _LONGEST_LABEL or not label.isprintable():
            columns.refuse(row, "bus", f"a bus's name must be one line of at most {_LONGEST_LABEL} characters")
        elif label and label in seen:
            columns.refuse(row, "bus", f"duplicate bus {label!r}")
        seen.add(label)
        load_mw = columns.figure(row, "load", blank=0.0, least=-math.inf)
        yield BusRow(row, label, load_mw, columns.figure(row, generation, blank=0.0))


def _corridors(columns: Columns, buses: Collection[str]) -> Iterator[Corridor]:
    # One table may print 01 for the other's 1.
    bus_named = {bus.lstrip("0"): bus for bus in buses if bus.isdigit()} | {bus: bus for bus in buses}
    for row in columns.rows:
        from_bus, to_bus = _ends(columns, row, bus_named)
        if from_bus and from_bus == to_bus:
            columns.refuse(row, "ends" if "ends" in columns else "to", f"both ends are at bus {from_bus!r}")
        if columns.is_blank(row, "cost") or columns.cell(row, "max_new"):
            max_new = columns.count(row, "max_new", blank=0)
        else:
            max_new = columns.count(row, "max_new", blank=None if "max_new" in columns else MAX_NEW_IF_UNSTATED)
        yield Corridor(
            from_bus,
            to_bus,
            existing=columns.count(row, "existing", blank=0),
            max_new=max_new,
            reactance_pu=columns.figure(row, "reactance", least=LEAST_IMPEDANCE_PU),
            capacity_mw=columns.figure(row, "capacity", least=math.ulp(0)),
            cost=columns.figure(row, "cost", blank=None if max_new else 0.0),
        )


def _ends(columns: Columns, row: int, bus_named: dict[str, str]) -> tuple[str, str]:
    """The two buses, each "" after a fault."""

    def bus(text: str) -> str:
        label = without_decimal_zero(text)
        return bus_named.get(label) or (bus_named.get(label.lstrip("0"), "") if label.isdigit() else "")

    def end(meaning: str) -> str:
        if (text := columns.name(row, meaning)) and not bus(text):
            columns.refuse(row, meaning, f"unknown bus {quoted(text)}; the table of buses needs a row for each")
        return bus(text)

    if "ends" not in columns:
        return end("from"), end("to")
    text = columns.name(row, "ends").strip("()[]")[:500]
    # A bus's own name may hold a dash or a space.
    splits = {(bus(text[: gap.start()]), bus(text[gap.end() :])) for gap in _BETWEEN_ENDS.finditer(text)}
    pairs = [pair for pair in splits if all(pair)]
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        columns.refuse(row, "ends", f"{quoted(text)} is ambiguous: it splits in two ways; use the columns From and To")
    elif _MONTH.search(text):
        columns.refuse(row, "ends", f"{quoted(text)} is a date, as a spreadsheet makes of 1-2; type it again as text")
    elif columns.cell(row, "ends") and text:
        columns.refuse(row, "ends", f"{quoted(text)} does not name two buses of the table of buses, as 1-2 would")
    return "", ""


def _unstated_units(*tables: Columns) -> Iterator[str]:
    powers = [(table, table.heading(meaning)) for table in tables for meaning in POWERS if meaning in table]
    bare = [(table, heading) for table, heading in powers if not heading.unit]
    if other := next((heading.text for _, heading in powers if heading.unit not in ("", "mw", "mva")), None):
        for table, heading in bare:
            cause = f"the unit is ambiguous, since {quoted(other)} is not in MW; state it in brackets"
            table.add_fault(table.table.header_row, heading.text, cause)
    assumed = [f"{quoted(heading.text)} in MW" for _, heading in bare]
    assumed += [f"{quoted(x.text)} in p.u." for x in [tables[-1].heading("reactance")] if not x.unit]
    if assumed:
        yield f"read for want of a stated unit: {', '.join(assumed)}"
    if any(heading.unit == "pu" for _, heading in powers):
        yield f"powers in p.u. are taken to be on {BASE_MVA:g} MVA"


def _check_totals(columns: Columns, generation: str, buses: list[BusRow], is_fixed: bool, notes: list[str]) -> None:
    load_mw, most_mw = math.fsum(bus.load_mw for bus in buses), math.fsum(bus.generation_mw for bus in buses)
    totals = f"adds up to {most_mw:,.12g} MW, and the load to {load_mw:,.12g} MW"
    if most_mw == 0 or most_mw < load_mw - 1e-9:
        columns.refuse(columns.table.header_row, generation, f"the generation {totals}, so no plan can serve it")
    elif is_fixed and not math.isclose(most_mw, load_mw, rel_tol=1e-3):
        if generation == "max_generation":
            cause = f"--fixed-generation needs a column of fixed outputs (Gfixed); this one {totals}"
            columns.refuse(columns.table.header_row, generation, cause)
        notes.append(f"the fixed generation {totals}, so the units may give less")


def _check_magnitudes(columns: Columns, buses: list[BusRow], corridors: list[Corridor]) -> None:
    """Refuse figures without a unit that cannot be in the usual one."""
    header_row = columns.table.header_row
    to_carry_mw = sum(max(bus.load_mw - bus.generation_mw, 0) for bus in buses)
    most_mw = sum(each.capacity_mw * (each.existing + each.max_new) for each in corridors)
    if not columns.heading("capacity").unit and most_mw < to_carry_mw:
        cause = f"the unit is ambiguous: in MW, all circuits together carry {most_mw:g} of the {to_carry_mw:g} needed"
        columns.refuse(header_row, "capacity", f"{cause}; add (MW) or (pu) to the heading")
    angle_rad = statistics.median(each.reactance_pu * each.capacity_mw / BASE_MVA for each in corridors)
    if not columns.heading("reactance").unit and angle_rad > math.pi:
        cause = f"the unit is ambiguous: in p.u., a typical circuit would span {math.degrees(angle_rad):,.0f} degrees"
        columns.refuse(header_row, "reactance", f"{cause} at its capacity; add (%) or (pu) to the heading")
