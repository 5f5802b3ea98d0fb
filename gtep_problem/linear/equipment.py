"""What a vector builds, and what an outage leaves of it."""

from gtep_problem.encodings.genes import whole_number, whole_size
from gtep_problem.kernel.equipment import built_share
from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear.tables import Tables

# A sliver of a line would still hold the angles at its ends together.
_LEAST_GENE = 1e-6
# Less than any copy, and more than rounding leaves of the last one.
_NOTHING = 1e-9


@inlined
def decode(tables: Tables, vector: Table) -> None:
    is_mirrored = tables.system[0].mirrored
    _set_sizes(tables.ac_lines, vector, is_mirrored)
    _set_sizes(tables.units, vector, is_mirrored)
    _set_sizes(tables.dc_lines, vector, is_mirrored)
    _set_sizes(tables.substations, vector, is_mirrored)


@kernel
def _set_sizes(elements: Table, vector: Table, is_mirrored: int) -> None:
    for element in elements:
        if element.gene != NONE:
            gene = min(max(vector[element.gene], 0.0), 1.0)
            gene = 1.0 - gene if is_mirrored else gene
            if element.copies:
                element.size = whole_size(whole_number(gene, element), element)
            else:
                element.size = element.max_size * gene if gene >= _LEAST_GENE else 0.0


@kernel
def build_ac_lines(lines: Table) -> None:
    for line in lines:
        line.share = built_share(line)
    for line in lines:
        if line.replaces != NONE and line.share > 0.0:
            lines[line.replaces].share = 0.0


@inlined
def in_service(line: Row, share: float, is_lost: bool) -> float:
    if not is_lost:
        return share
    return share - line.step if share - line.step > _NOTHING else 0.0
