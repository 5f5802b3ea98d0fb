"""The paper's own vector: every size (2)-(6), and every P and Q in every period as a share of that size."""

from gtep_problem.kernel import grid, newton
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, gather, splat
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import NONE, Tables


@kernel
def decode(tables: Tables) -> None:
    _set_sizes(tables.ac_lines, tables.genes)
    _set_sizes(tables.units, tables.genes)
    _set_sizes(tables.dc_lines, tables.genes)
    _set_sizes(tables.substations, tables.genes)
    grid.connect(tables)


@kernel
def _set_sizes(elements: Table, genes: Table) -> None:
    for element in elements:
        if element.is_candidate and element.gene != NONE:
            element.size = element.limit = element.max_size * genes[element.gene]


@inlined
def _between(low: float, high: float, genes: Table, first_gene: int, batch: Row) -> Lanes:
    return low + (high - low) * gather(genes, first_gene, batch.period)


@kernel
def operate(tables: Tables, batch: Row) -> None:
    """Set a batch of periods up for the power flow, from a flat start: the periods have nothing in common."""
    system, genes, reference = tables.system[0], tables.genes, tables.buses[len(tables.buses) - 1]
    for unit in tables.units:
        _operate_unit(unit, tables, batch)
    for line in tables.dc_lines:
        if line.gene != NONE and not system.tied:
            line.p_from = _between(-line.size, line.size, genes, line.gene + line.is_candidate, batch)
    if system.substations_give_q:
        for station in tables.substations:
            station.q = _between(-station.size, station.size, genes, station.gene + station.is_candidate, batch)
    reference_v = splat(system.reference_v)
    if system.reference_v_gene != NONE:
        reference_v = _between(reference.v_min, reference.v_max, genes, system.reference_v_gene, batch)
    newton.start_flat(tables, splat(0.0), reference_v)


@kernel
def _operate_unit(unit: Row, tables: Tables, batch: Row) -> None:
    """The balancing unit has no genes: it starts from nothing and takes what the power flow leaves."""
    system = tables.system[0]
    unit.p = unit.q = 0.0
    if unit.gene == NONE:
        return
    size, q_gene = min(unit.size, system.unlimited_pu), unit.gene + unit.is_candidate
    unit.q = _between(max(unit.q_min, -size), min(unit.q_max, size), tables.genes, q_gene, batch)
    if unit.is_dispatched:
        unit.p = _between(max(unit.p_min, -size), min(unit.p_max, size), tables.genes, q_gene + system.n_periods, batch)
    else:
        unit.p = unit.size * gather(tables.profiles, unit.profile_start, batch.period)
