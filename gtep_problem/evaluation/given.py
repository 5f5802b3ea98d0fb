"""Run the kernel on decisions that Python supplies, instead of on a vector."""

from collections.abc import Iterator

import numpy as np

from gtep_problem.decisions import Decisions, split_sizes
from gtep_problem.evaluation.workspace import Workspace
from gtep_problem.kernel.build import build_tables
from gtep_problem.kernel.records import fill, new_table
from gtep_problem.kernel.tables import EXCESS
from gtep_problem.limits import LIMITS
from gtep_problem.network import Flags, Indices, Network


def workspace_with_sizes(network: Network, decisions: Decisions, jacobian_bits: int = 64) -> Workspace:
    """Double precision by default: with P and Q fixed at every bus, the Jacobian can be close to singular."""
    tables, bus_rows = build_tables(network, jacobian_bits)
    excesses = new_table(EXCESS[True], len(LIMITS) * max(len(network.buses), *map(len, network.assets)))
    workspace = Workspace("stated", tables._replace(excesses=excesses), bus_rows)
    for table, size_pu in zip(workspace.elements, split_sizes(network, decisions.size_pu), strict=True):
        table["size"] = size_pu
        fill(table, "limit", size_pu)
    return workspace


def hold_voltages(workspace: Workspace, is_held: Flags) -> None:
    """Make PV buses of these: they keep their starting voltage, whatever reactive power that takes."""
    tables, rows = workspace.tables, workspace.bus_rows[is_held]
    rows = rows[rows < len(tables.buses) - 1]  # the reference bus is held through the slack
    tables.buses["is_pinned"][rows] = tables.buses["is_held"][rows] = tables.anchors["holds_v"][rows] = True


def solve_batches(workspace: Workspace, stated: Decisions, found: Decisions) -> Iterator[Indices]:
    """Solve each batch from the stated voltages, copy the result into `found`, and yield its periods."""
    tables, rows = workspace.tables, workspace.bus_rows
    found.size_pu[:] = stated.size_pu
    for batch, periods in workspace.batches():
        tables.units["p"], tables.units["q"] = stated.unit_p_pu[:, periods], stated.unit_q_pu[:, periods]
        tables.dc_lines["p_from"] = stated.dc_line_p_pu[:, periods]
        tables.substations["q"] = stated.substation_q_pu[:, periods]
        v_pu, angle_rad = stated.voltage_pu[:, periods], stated.angle_rad[:, periods]
        tables.buses["v"][rows] = v_pu
        tables.buses["e"][rows], tables.buses["f"][rows] = v_pu * np.cos(angle_rad), v_pu * np.sin(angle_rad)
        tables.system["loss"] = tables.system["setpoint_shift"] = 0.0
        tables.excesses["excess"] = 0.0
        workspace.run_batch(np.zeros(0), batch)
        workspace.read_batch(periods, found)
        yield periods
