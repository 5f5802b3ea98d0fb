"""The AC network as built: its admittance matrix and its islands."""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import Tables


@kernel
def connect(tables: Tables) -> None:
    """Call once the AC lines have their sizes."""
    _assemble_admittances(tables.buses, tables.mutuals, tables.ac_lines)
    if tables.system[0].may_island:
        _find_islands(tables.buses, tables.ac_lines)


@inlined
def is_energised(buses: Table, bus: int) -> bool:
    """Whether AC lines join the bus to the reference bus."""
    return buses[bus].island == len(buses) - 1


@kernel
def _assemble_admittances(buses: Table, mutuals: Table, lines: Table) -> None:
    for bus in buses:
        bus.g_self, bus.b_self = bus.shunt_g, bus.shunt_b
    for mutual in mutuals:
        mutual.g = mutual.b = 0.0
    for line in lines:
        # A candidate built at size S is the share S / rating of the full circuit.
        line.share = max(line.size, 0.0) / line.rating if line.is_candidate else 1.0
        if line.share > 0.0:
            _add_line(line, buses[line.from_bus], buses[line.to_bus], mutuals[line.mutual_ft], mutuals[line.mutual_tf])


@inlined
def _add_line(line: Row, start: Row, end: Row, forward: Row, backward: Row) -> None:
    start.g_self += line.share * line.g_ff
    start.b_self += line.share * line.b_ff
    end.g_self += line.share * line.g_tt
    end.b_self += line.share * line.b_tt
    forward.g += line.share * line.g_ft
    forward.b += line.share * line.b_ft
    backward.g += line.share * line.g_tf
    backward.b += line.share * line.b_tf


@kernel
def _find_islands(buses: Table, lines: Table) -> None:
    """Name each island after its last bus, which anchors its voltages. What the anchor lacks is an imbalance."""
    for position in range(len(buses)):
        buses[position].island = position
    for line in lines:
        if line.share > 0.0:
            one, other = _anchor(buses, line.from_bus), _anchor(buses, line.to_bus)
            buses[min(one, other)].island = max(one, other)
    for position in range(len(buses) - 1):
        bus = buses[position]
        bus.island = _anchor(buses, position)
        bus.holds_angle = bus.holds_v = bus.island == position


@inlined
def _anchor(buses: Table, bus: int) -> int:
    while buses[bus].island != bus:
        buses[bus].island = buses[buses[bus].island].island
        bus = buses[bus].island
    return bus
