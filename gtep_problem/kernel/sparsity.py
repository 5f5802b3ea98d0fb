"""The Jacobian's pattern and elimination order, fixed once for a case with every candidate in place."""

import heapq
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.tables import ARRIVAL, LEVEL, LINK, PIVOT, UPDATE

Pair = tuple[int, int]


class Pattern:
    """A link joins a bus to one eliminated later. Block k is bus k's diagonal; each link's two blocks follow.

    The buses of one level need only those of earlier levels, so the processor can overlap their work.
    """

    def __init__(self, n_buses: int, edges: Iterable[Pair], last: int) -> None:
        eliminated = _minimum_degree(n_buses, edges, last)
        self.order = list(eliminated)
        self.position = [0] * n_buses
        for position, bus in enumerate(self.order):
            self.position[bus] = position
        self.later = [sorted(self.position[other] for other in eliminated[bus]) for bus in self.order]
        self.earlier: list[list[int]] = [[] for _ in self.order]
        for bus, others in enumerate(self.later):
            for other in others:
                self.earlier[other].append(bus)
        self.levels = _levels(self.earlier, self.later)
        self.links = [(bus, other) for level in self.levels for bus in level for other in self.later[bus]]
        self.block_of = {(bus, bus): bus for bus in range(n_buses)}
        for link, (bus, other) in enumerate(self.links):
            self.block_of[bus, other] = n_buses + 2 * link
            self.block_of[other, bus] = n_buses + 2 * link + 1

    def tables(self, mutual_of: dict[Pair, int]) -> dict[str, Table]:
        """The tables that `lu` follows. `mutual_of` has the row in the admittances of each pair with an AC line."""
        buses = [bus for level in self.levels for bus in level]
        arrivals = [(earlier, bus) for bus in buses for earlier in self.earlier[bus]]
        shared = [[each for each in self.earlier[near] if (each, far) in self.block_of] for near, far in self.links]
        updates = [(each, link) for link, each_shared in zip(self.links, shared, strict=True) for each in each_shared]
        return {
            "levels": new_table(
                LEVEL,
                len(self.levels),
                **_spans("pivot", map(len, self.levels)),
                **_spans("link", (sum(len(self.later[bus]) for bus in level) for level in self.levels)),
            ),
            "pivots": new_table(
                PIVOT,
                len(buses),
                bus=buses,
                **_spans("link", (len(self.later[bus]) for bus in buses)),
                **_spans("arrival", (len(self.earlier[bus]) for bus in buses)),
            ),
            "links": new_table(
                LINK,
                len(self.links),
                near=[near for near, _ in self.links],
                far=[far for _, far in self.links],
                has_line=[link in mutual_of for link in self.links],
                upper_mutual=[mutual_of.get((near, far), 0) for near, far in self.links],
                lower_mutual=[mutual_of.get((far, near), 0) for near, far in self.links],
                **self._blocks(self.links),
                **_spans("update", map(len, shared)),
            ),
            "arrivals": new_table(ARRIVAL, len(arrivals), bus=[bus for bus, _ in arrivals], **self._blocks(arrivals)),
            "updates": new_table(
                UPDATE,
                len(updates),
                **self._blocks([(each, near) for each, (near, _) in updates], "near_"),
                **self._blocks([(each, far) for each, (_, far) in updates], "far_"),
            ),
        }

    def _blocks(self, links: list[Pair], prefix: str = "") -> dict[str, Any]:
        upper = np.array([self.block_of[link] for link in links], dtype=np.int64)
        return {f"{prefix}upper": upper, f"{prefix}lower": upper + 1}


def _spans(name: str, lengths: Iterable[int]) -> dict[str, Any]:
    """Where runs of these lengths start and end, when they are laid end to end."""
    starts = np.cumsum([0, *lengths])
    return {f"first_{name}": starts[:-1], f"end_{name}": starts[1:]}


def _levels(earlier: list[list[int]], later: list[list[int]]) -> list[list[int]]:
    """The last bus has the last level to itself. Like buses stand together, which makes branches predictable."""
    depth: list[int] = []
    for others in [*earlier[:-1], range(len(earlier) - 1)]:
        depth.append(max((depth[other] + 1 for other in others), default=0))
    buses = sorted(range(len(depth)), key=lambda bus: (depth[bus], len(later[bus]), len(earlier[bus])))
    return [list(level) for _, level in groupby(buses, key=depth.__getitem__)]


def _minimum_degree(n_buses: int, edges: Iterable[Pair], last: int) -> dict[int, set[int]]:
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
