"""Lists of the elements that exist or are built. Skipping the others one by one would cost a missed branch each."""

from gtep_problem.kernel.jit import inlined, kernel, pasted
from gtep_problem.kernel.records import Table
from gtep_problem.kernel.tables import NONE, Tables

_AC_LINES, _UNITS, _DC_LINES, _SUBSTATIONS = range(4)


@kernel
def list_ac_lines(tables: Tables) -> None:
    """Call once each candidate has its size and its `in_use` flag."""
    if tables.system[0].has_replacements:
        _take_out_replaced(tables.ac_lines)
    tables.in_use_start[_UNITS] = _append(tables.ac_lines, tables.in_use, 0)


@inlined
def _take_out_replaced(lines: Table) -> None:
    for line in lines:
        line.in_use |= not line.is_candidate
    for line in lines:
        if line.replaces != NONE and line.size > 0.0:
            lines[line.replaces].in_use = False


@kernel
def list_others(tables: Tables) -> None:
    """Call after `list_ac_lines`, once the other elements have their flags."""
    start, positions = tables.in_use_start, tables.in_use
    start[_DC_LINES] = _append(tables.units, positions, start[_UNITS])
    start[_SUBSTATIONS] = _append(tables.dc_lines, positions, start[_DC_LINES])
    start[_SUBSTATIONS + 1] = _append(tables.substations, positions, start[_SUBSTATIONS])


@inlined
def _append(elements: Table, positions: Table, end: int) -> int:
    for position in range(len(elements)):
        positions[end] = position
        end += elements[position].in_use
    return end


@pasted
def _listed(tables: Tables, kind: int) -> Table:
    return tables.in_use[tables.in_use_start[kind] : tables.in_use_start[kind + 1]]


@pasted
def ac_lines(tables: Tables) -> Table:
    return _listed(tables, _AC_LINES)


@pasted
def units(tables: Tables) -> Table:
    return _listed(tables, _UNITS)


@pasted
def dc_lines(tables: Tables) -> Table:
    return _listed(tables, _DC_LINES)


@pasted
def substations(tables: Tables) -> Table:
    return _listed(tables, _SUBSTATIONS)
