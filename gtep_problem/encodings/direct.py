"""The paper's own vector: every size (2)-(6), and every P and Q in every period as a share of that size."""

from gtep_problem.encodings import stated
from gtep_problem.encodings.genes import whole_number, whole_size
from gtep_problem.kernel import controls, newton, schedule
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, gather, if_below, maximum, minimum, splat
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import NONE, Tables


@kernel
def decode(tables: Tables) -> None:
    _set_sizes(tables.ac_lines, tables.genes)
    _set_sizes(tables.units, tables.genes)
    _set_sizes(tables.dc_lines, tables.genes)
    _set_sizes(tables.substations, tables.genes)
    stated.decode(tables)


@kernel
def _set_sizes(elements: Table, genes: Table) -> None:
    for element in elements:
        if element.is_candidate and element.gene != NONE:
            gene = genes[element.gene]
            size = whole_size(whole_number(gene, element), element) if element.copies else element.max_size * gene
            element.size, element.limit = size, size


@inlined
def _between(low: Lanes, high: Lanes, genes: Table, first_gene: int, batch: Row) -> Lanes:
    return low + (high - low) * gather(genes, first_gene, batch.period)


@kernel
def solve(tables: Tables, index: int) -> None:
    system, genes, batch = tables.system[0], tables.genes, tables.batches[index]
    stated.connect(tables, index)
    for unit in tables.units:
        _operate_unit(unit, tables, batch)
    for line in tables.dc_lines:
        if line.gene != NONE and not system.tied:
            low, high = maximum(-line.limit, line.p_min), minimum(line.limit, line.p_max)
            line.p_from = _between(low, high, genes, line.gene + line.is_candidate, batch)
    if system.substations_give_q:
        for station in tables.substations:
            least, most = max(-station.size, station.q_min), min(station.size, station.q_max)
            station.q = _between(least, most, genes, station.gene + station.is_candidate, batch)
    _start_flat(tables, batch)
    schedule.schedule_stated(tables, batch)
    newton.solve(tables, newton.TOLERANCE_PU)
    controls.settle(tables)
    if system.may_split:
        _balance_other_areas(tables)


@kernel
def _operate_unit(unit: Row, tables: Tables, batch: Row) -> None:
    """The balancing unit has no genes: it starts from nothing and takes what the power flow leaves."""
    system = tables.system[0]
    unit.p = unit.q = 0.0
    if unit.gene == NONE:
        return
    size, q_gene = min(unit.size, system.unlimited_pu), unit.gene + unit.is_candidate
    unit.q = _between(max(unit.q_min, -size), min(unit.q_max, size), tables.genes, q_gene, batch)
    unit.p = schedule.least_p(tables, batch, unit, size)
    if unit.is_dispatched:
        most = schedule.most_p(tables, batch, unit, size)
        unit.p = _between(unit.p, most, tables.genes, q_gene + system.n_periods, batch)


@kernel
def _start_flat(tables: Tables, batch: Row) -> None:
    """The periods have nothing in common. A bus with voltage genes keeps that voltage where it anchors an area."""
    system, genes, reference = tables.system[0], tables.genes, tables.buses[len(tables.buses) - 1]
    reference_v = splat(system.reference_v)
    if system.reference_v_gene != NONE:
        reference_v = _between(reference.v_min, reference.v_max, genes, system.reference_v_gene, batch)
    newton.start_flat(tables, splat(0.0), reference_v)
    for position in range(len(tables.buses)):
        bus = tables.buses[position]
        if bus.gene != NONE:
            own_v = _between(bus.v_min, bus.v_max, genes, bus.gene, batch)
            bus.v = if_below(0.0, tables.anchors[position].holds_v, own_v, bus.v)
            bus.e, bus.f = bus.v * bus.start_cos, bus.v * bus.start_sin


@kernel
def _balance_other_areas(tables: Tables) -> None:
    """A unit that balances takes what its area lacks; where no unit gives reactive power, a converter does."""
    buses, anchors = tables.buses, tables.anchors
    for unit in tables.units:
        if unit.balances and buses[unit.bus].is_held:
            anchor = anchors[unit.bus]
            unit.p, unit.q = unit.p + anchor.p_lack, unit.q + anchor.q_lack
            anchor.p_lack = anchor.q_lack = 0.0
    for station in tables.substations:
        if station.balances and buses[station.bus].is_held:
            station.q += anchors[station.bus].q_lack
            anchors[station.bus].q_lack = 0.0
