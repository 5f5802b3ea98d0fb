"""The variables of a period's program, and the nodes that each feeds."""

from typing import Any

import numpy as np

from gtep_problem.kernel.records import Table, new_table
from gtep_problem.linear import tables as rows
from gtep_problem.network import Floats, Indices, Network

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def variable_table(
    network: Network, node_of: Indices, n_corridors: int, tie_usd: float
) -> tuple[dict[str, int], Table]:
    """Where each kind starts, and the table.

    A DC line has one variable for each way, and so has a converter: first what it draws, then what it delivers.
    """
    n_buses, units, lines, stations = len(node_of), network.units, network.dc_lines, network.substations
    buses, nowhere = np.arange(n_buses), n_buses + len(stations)

    def kind(count: int, **columns: Any) -> Table:
        return new_table(rows.VARIABLE, count, **{"node": nowhere, "other_node": nowhere} | columns)

    def both_ways(one: Indices, other: Indices, gain: Floats, other_gain: Floats) -> Table:
        """`gain` is for the way from one to the other. The way back takes `other_gain` to deliver 1."""
        ones = np.ones(len(one))
        gains = {"gain": np.ravel([-ones, ones], "F"), "other_gain": np.ravel([gain, -other_gain], "F")}
        return kind(2 * len(one), node=np.repeat(one, 2), other_node=np.repeat(other, 2), **gains)

    lossless = np.ones(len(lines))
    kinds = {
        "units": kind(len(units), node=node_of[units.bus], gain=1.0),
        "first_relief": kind(len(units), node=node_of[units.bus], gain=-1.0),
        "first_shed": kind(n_buses, node=buses, gain=1.0, is_shed=True),
        "first_spill": kind(n_buses, node=buses, gain=-1.0, is_shed=True),
        "first_dc_line": both_ways(n_buses + lines.from_substation, n_buses + lines.to_substation, lossless, lossless),
        "first_converter": both_ways(
            node_of[stations.bus], np.arange(n_buses, nowhere), stations.efficiency, 1 / stations.efficiency
        ),
        "first_balance": kind(nowhere + 1),
        "first_corridor": kind(n_corridors),
    }
    starts = np.cumsum([0, *map(len, kinds.values())]).tolist()
    variables = new_table(rows.VARIABLE, starts[-1])
    for start, table in zip(starts, kinds.values(), strict=False):
        variables[start : start + len(table)] = table
    variables["tie_usd"] = tie_usd * (1 + np.arange(len(variables)) ** 2 * _GOLDEN_RATIO % 1)
    return dict(list(zip(kinds, starts, strict=False))[1:]), variables
