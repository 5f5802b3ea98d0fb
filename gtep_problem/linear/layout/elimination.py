"""The order in which buses are eliminated, fixed once for a case with every candidate in place."""

from itertools import combinations
from typing import Any

import numpy as np

from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.sparsity import Pattern
from gtep_problem.linear import tables as rows
from gtep_problem.network import Indices, Network


def elimination_tables(network: Network) -> tuple[dict[str, Table], Indices, Indices]:
    """The tables that `grid` follows, the node of each bus, and the corridor of each AC line."""
    lines, n_buses = network.ac_lines, len(network.buses)
    pattern = Pattern(n_buses, zip(lines.from_bus.tolist(), lines.to_bus.tolist(), strict=True), network.reference_bus)
    # Level by level, so that the processor can overlap the work on neighbouring rows.
    order = [bus for level in pattern.levels for bus in level]
    place = np.argsort(order)
    node_of, later = place[pattern.position], [sorted(place[pattern.later[bus]].tolist()) for bus in order]
    links = [(bus, other) for bus, others in enumerate(later) for other in others]
    link_of = {link: position for position, link in enumerate(links)}
    updates = [
        (link_of[one, other], link_of[bus, one], link_of[bus, other])
        for bus, others in enumerate(later)
        for one, other in combinations(others, 2)
    ]
    ends = np.sort([node_of[lines.from_bus], node_of[lines.to_bus]], axis=0).T
    corridors, corridor_of = np.unique(ends, axis=0, return_inverse=True)
    case_order, n_later = np.argsort(node_of), np.array([len(others) for others in later])
    tables = {
        "buses": new_table(
            rows.BUS,
            n_buses,
            peak_p=network.buses.peak_p_pu[case_order],
            shunt_p=network.buses.shunt_pu.real[case_order],
            shape=network.buses.shape[case_order],
            end_link=np.cumsum(n_later),
            end_update=np.cumsum(n_later * (n_later - 1) // 2),
        ),
        "corridors": _table(rows.CORRIDOR, "near far link", [(i, j, link_of[i, j]) for i, j in corridors.tolist()]),
        "links": _table(rows.LINK, "near far", links),
        "updates": _table(rows.UPDATE, "target one other", updates),
        "link_susceptances": np.zeros(len(links)),
    }
    return tables, node_of, corridor_of


def _table(dtype: np.dtype[Any], names: str, content: list[Any]) -> Table:
    return new_table(dtype, len(content), **dict(zip(names.split(), np.transpose(content), strict=False)))
