"""Sparse LU in 2x2 blocks, in place, on the fixed pattern of `sparsity`.

Each block gathers its updates in registers and is written once. The last bus, the reference, is left to the caller: its
block is singular, as no angle is fixed yet.
"""

import numpy as np

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, mul_add
from gtep_problem.kernel.records import Row, Table
from gtep_problem.kernel.tables import Tables

Matrix = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def read(block: Row) -> Matrix:
    return block.p_angle, block.p_v, block.q_angle, block.q_v


@inlined
def write(block: Row, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    block.p_angle = a
    block.p_v = b
    block.q_angle = c
    block.q_v = d


@inlined
def inverse(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Matrix:
    scale = 1.0 / (a * d - b * c)
    return d * scale, -b * scale, -c * scale, a * scale


@inlined
def times(matrix: Matrix, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    return mul_add(matrix[0], x, matrix[1] * y), mul_add(matrix[2], x, matrix[3] * y)


@inlined
def _less_product(p: Lanes, q: Lanes, matrix: Matrix, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """(p, q) - matrix (x, y)."""
    return mul_add(-matrix[0], x, mul_add(-matrix[1], y, p)), mul_add(-matrix[2], x, mul_add(-matrix[3], y, q))


@inlined
def _less_block_product(target: Matrix, left: Matrix, right: Row) -> Matrix:
    a, c = _less_product(target[0], target[2], left, right.p_angle, right.q_angle)
    b, d = _less_product(target[1], target[3], left, right.p_v, right.q_v)
    return a, b, c, d


@inlined
def _multiply_row(x: Lanes, y: Lanes, matrix: Matrix) -> tuple[Lanes, Lanes]:
    return mul_add(x, matrix[0], y * matrix[2]), mul_add(x, matrix[1], y * matrix[3])


@kernel
def factorise(tables: Tables) -> None:
    """A diagonal block becomes its pivot's inverse, and a lower block its multiplier. `gap` goes forward meanwhile."""
    blocks = tables.blocks
    for level in tables.levels:
        for position in range(level.first_pivot, level.end_pivot):
            pivot = tables.pivots[position]
            reduce_pivot(tables, pivot, read(blocks[pivot.bus]))
        for position in range(level.first_link, level.end_link):
            link = tables.links[position]
            reduce_link(tables, link, read(blocks[link.upper]), read(blocks[link.lower]))


@inlined
def reduce_pivot(tables: Tables, pivot: Row, own: Matrix) -> None:
    blocks, gap = tables.blocks, tables.gap
    p, q = gap[pivot.bus].p, gap[pivot.bus].q
    for position in range(pivot.first_arrival, pivot.end_arrival):
        arrival = tables.arrivals[position]
        multiplier = read(blocks[arrival.lower])
        own = _less_block_product(own, multiplier, blocks[arrival.upper])
        p, q = _less_product(p, q, multiplier, gap[arrival.bus].p, gap[arrival.bus].q)
    gap[pivot.bus].p, gap[pivot.bus].q = p, q
    if pivot.bus < len(gap) - 1:
        own = inverse(*own)
    write(blocks[pivot.bus], *own)


@inlined
def reduce_link(tables: Tables, link: Row, upper: Matrix, lower: Matrix) -> None:
    blocks = tables.blocks
    for position in range(link.first_update, link.end_update):
        update = tables.updates[position]
        upper = _less_block_product(upper, read(blocks[update.near_lower]), blocks[update.far_upper])
        lower = _less_block_product(lower, read(blocks[update.far_lower]), blocks[update.near_upper])
    inverse_pivot = read(blocks[link.near])
    a, b = _multiply_row(lower[0], lower[1], inverse_pivot)
    c, d = _multiply_row(lower[2], lower[3], inverse_pivot)
    write(blocks[link.upper], *upper)
    write(blocks[link.lower], a, b, c, d)


@kernel
def substitute_forward(tables: Tables, vector: Table) -> None:
    for pivot in tables.pivots[tables.levels[0].end_pivot :]:
        p, q = vector[pivot.bus].p, vector[pivot.bus].q
        for position in range(pivot.first_arrival, pivot.end_arrival):
            arrival = tables.arrivals[position]
            earlier = vector[arrival.bus]
            p, q = _less_product(p, q, read(tables.blocks[arrival.lower]), earlier.p, earlier.q)
        vector[pivot.bus].p, vector[pivot.bus].q = p, q


@kernel
def substitute_back(tables: Tables) -> None:
    """The last entry of `gap` must hold the reference bus's part of the solution already."""
    gap, last = tables.gap, len(tables.gap) - 1
    for count in range(1, last + 1):
        pivot = tables.pivots[np.uint64(last - count)]
        p, q = gap[pivot.bus].p, gap[pivot.bus].q
        for position in range(pivot.first_link, pivot.end_link):
            link = tables.links[position]
            p, q = _less_product(p, q, read(tables.blocks[link.upper]), gap[link.far].p, gap[link.far].q)
        gap[pivot.bus].p, gap[pivot.bus].q = times(read(tables.blocks[pivot.bus]), p, q)
