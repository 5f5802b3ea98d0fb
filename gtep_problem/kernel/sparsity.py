"""The Jacobian's pattern and elimination order, fixed once for a case with every candidate in place."""

import heapq
from collections.abc import Iterable


class Pattern:
    """A link joins a bus to one eliminated later. Block k is bus k's diagonal; each link's two blocks follow."""

    def __init__(self, n_buses: int, edges: Iterable[tuple[int, int]], last: int) -> None:
        eliminated = _minimum_degree(n_buses, edges, last)
        self.order = list(eliminated)
        self.position = [0] * n_buses
        for position, bus in enumerate(self.order):
            self.position[bus] = position
        self.later = [sorted(self.position[other] for other in eliminated[bus]) for bus in self.order]
        self.links = [(bus, other) for bus, others in enumerate(self.later) for other in others]
        self.block_of = {(bus, bus): bus for bus in range(n_buses)}
        for link, (bus, other) in enumerate(self.links):
            self.block_of[bus, other] = n_buses + 2 * link
            self.block_of[other, bus] = n_buses + 2 * link + 1

    def updated_blocks(self) -> list[int]:
        """The block that each step of the elimination changes, in the order in which `lu.factorise` takes them."""
        return [self.block_of[row, column] for others in self.later for row in others for column in others]


def _minimum_degree(n_buses: int, edges: Iterable[tuple[int, int]], last: int) -> dict[int, set[int]]:
    """Each bus, in elimination order, with the neighbours that it has left by then."""
    neighbours: list[set[int]] = [set() for _ in range(n_buses)]
    for one, other in edges:
        neighbours[one].add(other)
        neighbours[other].add(one)
    waiting = [(len(neighbours[bus]), bus) for bus in range(n_buses)]
    heapq.heapify(waiting)
    eliminated: dict[int, set[int]] = {}
    while waiting:
        degree, bus = heapq.heappop(waiting)
        if bus == last or bus in eliminated or degree != len(neighbours[bus]):
            continue
        eliminated[bus] = neighbours[bus]
        for other in neighbours[bus]:
            neighbours[other] |= neighbours[bus]
            neighbours[other] -= {bus, other}
            heapq.heappush(waiting, (len(neighbours[other]), other))
    return {**eliminated, last: set()}
