"""An evaluation from start to end: begin, solve each batch of periods, finish."""

from math import isfinite

from gtep_problem.encodings import compact_operation, compact_sizes, direct
from gtep_problem.kernel import controls, cost, grid, hvdc, in_use, limits, newton, schedule
from gtep_problem.kernel.jit import entry, kernel
from gtep_problem.kernel.records import Table
from gtep_problem.kernel.tables import COMPACT, DIRECT, NONE, Tables


@entry
def evaluate_rows(tables: Tables, vectors: Table, results: Table) -> int:
    """Evaluate each vector. Stops at the first that is not finite and returns its row, else NONE."""
    for row in range(len(vectors)):
        if not begin(tables, vectors[row]):
            return row
        for batch in range(len(tables.batches)):
            run_batch(tables, batch)
        finish(tables, results[row])
    return NONE


@entry
def begin(tables: Tables, vector: Table) -> bool:
    """Decide what is built. Nothing that an earlier evaluation left in the tables is read after this."""
    system = tables.system[0]
    system.fuel_usd = 0.0
    system.steps = system.factorisations = 0
    for tally in tables.tallies:
        tally.total = tally.worst = 0.0
    if not _read_genes(vector, tables.genes, system.mirrored):
        return False
    if system.encoding == COMPACT:
        compact_sizes.decode(tables)
    elif system.encoding == DIRECT:
        direct.decode(tables)
    else:
        grid.connect(tables)
    in_use.make_lists(tables)
    limits.forget_use(tables)
    if system.encoding == COMPACT:
        compact_operation.decode(tables)
    return True


@entry
def run_batch(tables: Tables, index: int) -> None:
    """Solve eight periods. Each starts from the batch before, whose loads are next to its own."""
    system, batch = tables.system[0], tables.batches[index]
    if system.encoding == COMPACT:
        compact_operation.operate(tables, batch, index == 0)
    else:
        if system.encoding == DIRECT:
            direct.operate(tables, batch)
        _schedule_fixed_outputs(tables, index)
    newton.solve(tables)
    controls.settle(tables)
    limits.check_limits(tables, batch)
    system.fuel_usd += cost.fuel_usd(tables, batch)


@entry
def finish(tables: Tables, result: Table) -> None:
    cost.conclude(tables, result)


@kernel
def _read_genes(vector: Table, genes: Table, mirrored: int) -> bool:
    all_finite = True
    for position in range(len(genes)):
        all_finite &= isfinite(vector[position])
        gene = min(max(vector[position], 0.0), 1.0)
        genes[position] = 1.0 - gene if mirrored else gene
    return all_finite


@kernel
def _schedule_fixed_outputs(tables: Tables, index: int) -> None:
    if not tables.system[0].tied:
        for line in tables.dc_lines:
            hvdc.regulate(line, line.p_from)
        hvdc.convert(tables)
    schedule.schedule_active(tables, tables.batches[index])
    schedule.schedule_reactive(tables, tables.batches[index])
