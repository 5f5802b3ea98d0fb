"""Breakpoints, taken in the order of their steps. Most searches need only the first few."""

from gtep_problem.kernel.jit import inlined, kernel
from gtep_problem.kernel.records import Row, Table
from gtep_problem.linear.tables import Tables


@inlined
def append(tables: Tables, step: float, jump: float, bend: float, column: int, row: int) -> None:
    system = tables.system[0]
    _fill(tables.breakpoints[system.n_breakpoints], step, jump, bend, column, row)
    system.n_breakpoints += 1


@inlined
def order(tables: Tables) -> None:
    count = tables.system[0].n_breakpoints
    for parent in range(count // 2 - 1, -1, -1):
        _sink(tables.breakpoints, parent, count)


@inlined
def pop(tables: Tables) -> int:
    """Move the first breakpoint to just behind the heap, and return that place."""
    system, points = tables.system[0], tables.breakpoints
    system.n_breakpoints -= 1
    _swap(points[0], points[system.n_breakpoints])
    _sink(points, 0, system.n_breakpoints)
    return system.n_breakpoints


@kernel
def _sink(points: Table, parent: int, count: int) -> None:
    while 2 * parent + 1 < count:
        child = 2 * parent + 1
        child += child + 1 < count and points[child + 1].step < points[child].step
        if points[parent].step <= points[child].step:
            return
        _swap(points[parent], points[child])
        parent = child


@inlined
def _swap(one: Row, other: Row) -> None:
    step, jump, bend, column, row = one.step, one.jump, one.bend, one.column, one.row
    _fill(one, other.step, other.jump, other.bend, other.column, other.row)
    _fill(other, step, jump, bend, column, row)


@inlined
def _fill(point: Row, step: float, jump: float, bend: float, column: int, row: int) -> None:
    point.step, point.jump, point.bend, point.column, point.row = step, jump, bend, column, row
