"""What an element's size, and an outage, make of its limits and impedance."""

from gtep_problem.kernel import grid, in_use
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, if_below
from gtep_problem.kernel.records import Row
from gtep_problem.kernel.tables import Tables

# Less than any copy, and more than rounding leaves of the last one.
_NOTHING = 1e-9


@inlined
def built_share(element: Row) -> float:
    """A candidate built at size S is the share S / rating of the whole."""
    return element.size / element.rating if element.is_candidate else 1.0


@inlined
def _scaled(rated: float, share: float) -> float:
    return rated * share if share > 0.0 else 0.0  # also where `rated` is infinite


@kernel
def scale_whole(tables: Tables) -> None:
    """k copies of a unit or converter have k times its limits, and share its output."""
    for unit in tables.units:
        if unit.copies and unit.is_candidate:
            share = built_share(unit)
            unit.p_min, unit.p_max = _scaled(unit.rated_p_min, share), _scaled(unit.rated_p_max, share)
            unit.q_min, unit.q_max = _scaled(unit.rated_q_min, share), _scaled(unit.rated_q_max, share)
            unit.fuel_usd_squared = unit.rated_fuel_usd_squared / max(share, unit.step)
    for station in tables.substations:
        if station.copies and station.is_candidate:
            share = built_share(station)
            station.q_min, station.q_max = _scaled(station.rated_q_min, share), _scaled(station.rated_q_max, share)


@inlined
def _left(line: Row, position: int, lost: Lanes, intact: Lanes, rated: float) -> Lanes:
    """`intact`, but where this line is lost, the part of `rated` that its other copies have."""
    share = built_share(line) - line.step
    return if_below(absolute(lost - float(position)), 0.5, rated * share if share > _NOTHING else 0.0, intact)


@kernel
def put_lines_in_service(tables: Tables, batch: Row) -> None:
    """Take each period's outage from the lines as they are built."""
    for position in in_use.ac_lines(tables):
        line = tables.ac_lines[position]
        line.share = _left(line, position, batch.lost_ac_line, built_share(line), 1.0)
        line.limit = _left(line, position, batch.lost_ac_line, line.size, line.rating)
        if line.has_emergency:
            line.limit = if_below(0.0, batch.has_outage, line.share * line.emergency, line.limit)
    for position in in_use.dc_lines(tables):
        line, lost = tables.dc_lines[position], batch.lost_dc_line
        share = _left(line, position, lost, built_share(line), 1.0)
        line.limit = _left(line, position, lost, line.max_size if line.is_trimmed else line.size, line.rating)
        line.conductance = share / line.rated_resistance
        # A continuous candidate has its resistance and its limits on P at any size.
        scale = share if line.copies else if_below(0.0, share, 1.0, 0.0)
        line.resistance = if_below(0.0, scale, line.rated_resistance / scale, line.rated_resistance)
        line.p_min = if_below(0.0, scale, line.rated_p_min * scale, 0.0)
        line.p_max = if_below(0.0, scale, line.rated_p_max * scale, 0.0)
    grid.assemble_admittances(tables)
