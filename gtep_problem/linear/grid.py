"""The AC lines in service: their corridors, their areas, and the angles that an injection gives.

Buses are eliminated one by one, as in Kron's reduction. A pivot is the sum of its bus's links, not a difference, so
reactances of any spread lose no digits, and the last bus of each area is the one that has no link left.
"""

from math import inf

from numba import uint32

from gtep_problem.kernel.jit import kernel
from gtep_problem.kernel.lanes import WIDTH, mul_add
from gtep_problem.kernel.records import Row, Table
from gtep_problem.linear.equipment import in_service
from gtep_problem.linear.rows import clear, load, store
from gtep_problem.linear.tables import Tables

# Negative reactances can cancel the others. A pivot below this share of its terms has too few digits left.
_LEAST_PIVOT = 1e-5


@kernel
def connect(tables: Tables, period: Row) -> None:
    """Gather the lines in service into corridors."""
    corridors, nodes, susceptances = tables.corridors, tables.nodes, tables.link_susceptances
    for node in nodes:
        node.shifted = 0.0
    for corridor in corridors:
        corridor.susceptance, corridor.scale, corridor.low, corridor.high = 0.0, 0.0, -inf, inf
    for position in range(len(tables.ac_lines)):
        line = tables.ac_lines[position]
        share, corridor = in_service(line, line.share, position == period.lost_ac_line), corridors[line.corridor]
        low, high = (line.emergency_low, line.emergency_high) if period.has_outage else (line.low, line.high)
        corridor.susceptance += share * line.susceptance
        corridor.scale += share * abs(line.susceptance)
        corridor.low = max(corridor.low, low if share > 0.0 else -inf)
        corridor.high = min(corridor.high, high if share > 0.0 else inf)
        if line.shift != 0.0:
            nodes[corridor.near].shifted += share * line.susceptance * line.shift
            nodes[corridor.far].shifted -= share * line.susceptance * line.shift
    clear(susceptances)
    for position in range(len(corridors)):
        corridor, limit = corridors[position], tables.variables[tables.system[0].first_corridor + position]
        susceptances[corridor.link] = corridor.susceptance
        corridor.scale = max(corridor.scale, 1.0) if corridor.scale > 0.0 else 0.0
        limit.low, limit.high = corridor.low * max(corridor.scale, 1.0), corridor.high * max(corridor.scale, 1.0)


@kernel
def factorise(tables: Tables) -> bool:
    """Returns whether the angles follow from the injections. Without negative reactances they always do."""
    links, susceptances, nodes = tables.links, tables.link_susceptances, tables.nodes
    first_link = first_update = uint32(0)
    is_regular = True
    for position in range(len(tables.buses)):
        bus, pivot, magnitude = tables.buses[position], 0.0, 0.0
        for link in range(first_link, bus.end_link):
            pivot += susceptances[link]
            magnitude += abs(susceptances[link])
        is_regular &= abs(pivot) >= _LEAST_PIVOT * magnitude
        inverse = nodes[position].inverse_pivot = 1.0 / pivot if pivot != 0.0 else 0.0
        for link in range(first_link, bus.end_link):
            links[link].share = susceptances[link] * inverse
        for each in range(first_update, bus.end_update):
            update = tables.updates[each]
            susceptances[update.target] += susceptances[update.one] * links[update.other].share
        first_link, first_update = bus.end_link, bus.end_update
        nodes[position].area = position
    for each in range(len(links) - 1, -1, -1):
        link = links[each]
        nodes[link.near].area = nodes[link.far if link.share != 0.0 else link.near].area
    for corridor in tables.corridors:
        is_regular &= (corridor.scale == 0.0) | (nodes[corridor.near].area == nodes[corridor.far].area)
    return is_regular


@kernel
def gather(links: Table, powers: Table) -> None:
    """The first half of a solve. The last node of each area then has the sum of the area's injections."""
    for link in links:
        powers[link.far] += link.share * powers[link.near]


@kernel
def spread(tables: Tables, gathered: Table, angles: Table) -> None:
    """The second half. The last node of each area has the angle 0, and takes up any imbalance."""
    links = tables.links
    for node in range(len(angles)):
        angles[node] = gathered[node] * tables.nodes[node].inverse_pivot
    for each in range(len(links) - 1, -1, -1):
        link = links[each]
        angles[link.near] += link.share * angles[link.far]


@kernel
def solve_eight(tables: Tables, powers: Table) -> None:
    """Turn eight injections into angles, for little more than the price of one. `powers` is [node, lane]."""
    links = tables.links
    for link in links:
        near, far = link.near * WIDTH, link.far * WIDTH
        store(powers, far, mul_add(link.share, load(powers, near), load(powers, far)))
    for node in range(len(tables.nodes)):
        store(powers, node * WIDTH, load(powers, node * WIDTH) * tables.nodes[node].inverse_pivot)
    for each in range(len(links) - 1, -1, -1):
        near, far = links[each].near * WIDTH, links[each].far * WIDTH
        store(powers, near, mul_add(links[each].share, load(powers, far), load(powers, near)))
