"""Sparse LU in 2x2 blocks, in place, on the fixed pattern of `sparsity`.

Bus k's links are link_start[k] to link_start[k + 1]. Link m has its upper block at n_buses + 2m and its lower block
next to it. The last bus, the reference, is left to the caller: its block is singular, as no angle is fixed yet.
"""

import numpy as np

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes, absolute, any_positive, mul_add
from gtep_problem.kernel.records import Row, Table

Matrix = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def _at(table: Table, index: int) -> Row:
    """table[index], without the test for a negative index."""
    return table[np.uint64(index)]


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
def _multiply_row(x: Lanes, y: Lanes, block: Row) -> tuple[Lanes, Lanes]:
    return mul_add(x, block.p_angle, y * block.q_angle), mul_add(x, block.p_v, y * block.q_v)


@kernel
def factorise(blocks: Table, link_start: Table, update_block: Table) -> None:
    """Afterwards a diagonal block holds its pivot's inverse, and a lower block its multiplier."""
    n_buses = len(link_start) - 1
    update = 0
    for bus in range(n_buses - 1):
        pivot = blocks[bus]
        write(pivot, *inverse(*read(pivot)))
        first, end = n_buses + 2 * link_start[bus], n_buses + 2 * link_start[bus + 1]
        for row in range(first, end, 2):
            lower = _at(blocks, row + 1)
            a, b = _multiply_row(lower.p_angle, lower.p_v, pivot)
            c, d = _multiply_row(lower.q_angle, lower.q_v, pivot)
            write(lower, a, b, c, d)
            for column in range(first, end, 2):
                _subtract_product(blocks[_at(update_block, update)], (a, b, c, d), _at(blocks, column))
                update += 1


@inlined
def _subtract_product(target: Row, left: Matrix, right: Row) -> None:
    a, c = _less_product(target.p_angle, target.q_angle, left, right.p_angle, right.q_angle)
    b, d = _less_product(target.p_v, target.q_v, left, right.p_v, right.q_v)
    write(target, a, b, c, d)


@kernel
def substitute_forward(blocks: Table, link_start: Table, link_bus: Table, vector: Table) -> None:
    n_buses = len(vector)
    for bus in range(n_buses - 1):
        p, q = vector[bus].p, vector[bus].q
        if not any_positive(absolute(p) + absolute(q)):
            continue  # most of `by_loss` is zero
        for link in range(link_start[bus], link_start[bus + 1]):
            later = vector[_at(link_bus, link)]
            later.p, later.q = _less_product(later.p, later.q, read(_at(blocks, n_buses + 2 * link + 1)), p, q)


@kernel
def substitute_back(blocks: Table, link_start: Table, link_bus: Table, vector: Table) -> None:
    """The last entry of `vector` must hold the reference bus's part of the solution already."""
    n_buses = len(vector)
    for bus in range(n_buses - 2, -1, -1):
        p, q = vector[bus].p, vector[bus].q
        for link in range(link_start[bus], link_start[bus + 1]):
            later = vector[_at(link_bus, link)]
            p, q = _less_product(p, q, read(_at(blocks, n_buses + 2 * link)), later.p, later.q)
        vector[bus].p, vector[bus].q = times(read(blocks[bus]), p, q)
