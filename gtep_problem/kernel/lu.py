"""Sparse LU in 2x2 blocks, in place, on the fixed pattern of `sparsity`.

Bus k's links are link_start[k] to link_start[k + 1]. Link m has its upper block at n_buses + 2m and its lower block
next to it. The last bus, the reference, is left to the caller: its block is singular, as no angle is fixed yet.
"""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.lanes import Lanes
from gtep_problem.kernel.records import Row, Table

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
    return matrix[0] * x + matrix[1] * y, matrix[2] * x + matrix[3] * y


@inlined
def _multiply_row(x: Lanes, y: Lanes, block: Row) -> tuple[Lanes, Lanes]:
    return x * block.p_angle + y * block.q_angle, x * block.p_v + y * block.q_v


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
            lower = blocks[row + 1]
            a, b = _multiply_row(lower.p_angle, lower.p_v, pivot)
            c, d = _multiply_row(lower.q_angle, lower.q_v, pivot)
            write(lower, a, b, c, d)
            for column in range(first, end, 2):
                _subtract_product(blocks[update_block[update]], (a, b, c, d), blocks[column])
                update += 1


@inlined
def _subtract_product(target: Row, left: Matrix, right: Row) -> None:
    p, q = times(left, right.p_angle, right.q_angle)
    target.p_angle -= p
    target.q_angle -= q
    p, q = times(left, right.p_v, right.q_v)
    target.p_v -= p
    target.q_v -= q


@kernel
def substitute_forward(blocks: Table, link_start: Table, link_bus: Table, vector: Table) -> None:
    n_buses = len(vector)
    for bus in range(n_buses - 1):
        p, q = vector[bus].p, vector[bus].q
        for link in range(link_start[bus], link_start[bus + 1]):
            passed_p, passed_q = times(read(blocks[n_buses + 2 * link + 1]), p, q)
            later = vector[link_bus[link]]
            later.p -= passed_p
            later.q -= passed_q


@kernel
def substitute_back(blocks: Table, link_start: Table, link_bus: Table, vector: Table) -> None:
    """The last entry of `vector` must hold the reference bus's part of the solution already."""
    n_buses = len(vector)
    for bus in range(n_buses - 2, -1, -1):
        p, q = vector[bus].p, vector[bus].q
        for link in range(link_start[bus], link_start[bus + 1]):
            later = vector[link_bus[link]]
            known_p, known_q = times(read(blocks[n_buses + 2 * link]), later.p, later.q)
            p, q = p - known_p, q - known_q
        vector[bus].p, vector[bus].q = times(read(blocks[bus]), p, q)
