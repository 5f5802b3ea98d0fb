"""Solve a given plan's AC power flows from its own outputs, and find every excess."""

from dataclasses import replace

import numpy as np

from gtep_problem.angles import start_angles_rad
from gtep_problem.broken_limits import Operation, batch_excesses, budget_excesses, stated_excesses, total_pu
from gtep_problem.decisions import Decisions
from gtep_problem.errors import InputError
from gtep_problem.evaluation.given import hold_voltages, solve_batches, workspace_with_sizes
from gtep_problem.kernel.tables import ANNUAL_COST, VIOLATION
from gtep_problem.network import Network


def operate(network: Network, stated: Decisions) -> Operation:
    stated = _with_starting_point(network, stated)
    workspace = workspace_with_sizes(network, stated)
    found, converged, excesses = workspace.empty_decisions(), True, stated_excesses(network, stated)
    stated_pu = total_pu(excesses)
    for periods in solve_batches(workspace, stated, found):
        excesses += batch_excesses(workspace, periods)
        converged &= bool(workspace.tables.system["converged"].all())
    cost_usd, violation = workspace.result[[ANNUAL_COST, VIOLATION]].tolist()
    excesses += budget_excesses(workspace.tables.tallies)
    return Operation(found, cost_usd, stated_pu + violation, excesses, converged)


def _with_starting_point(network: Network, stated: Decisions) -> Decisions:
    """Fill in the voltages and angles that Newton's method starts from.

    Fixed P and Q at every bus allow several solutions. The plan's voltages say which one is meant, so the
    angles are first found with those voltages held.
    """
    reference, is_stated = network.reference_bus, stated.voltage_pu > 0
    fixed_v_pu = network.case.reference_voltage_pu
    if fixed_v_pu is None and not is_stated[reference].all():
        name = network.buses.names[reference]
        raise InputError(
            f"voltage_pu: the case leaves the voltage of reference bus {name!r} free, so the plan must give it"
        )
    reference_v_pu = np.where(is_stated[reference], stated.voltage_pu[reference], fixed_v_pu or 0.0)
    # A bus of another area may keep the voltage that it starts from, so that must be within its limits.
    within_pu = np.clip(reference_v_pu, network.buses.v_min_pu[:, None], network.buses.v_max_pu[:, None])
    angle_rad = stated.angle_rad if stated.angle_rad.any() else stated.angle_rad + start_angles_rad(network)[:, None]
    start = replace(
        stated,
        voltage_pu=np.where(
            is_stated, stated.voltage_pu, np.where(network.always_connected[:, None], reference_v_pu, within_pu)
        ),
        angle_rad=angle_rad - angle_rad[reference],
    )
    workspace = workspace_with_sizes(network, start)
    hold_voltages(workspace, np.asarray(is_stated.all(axis=1)))
    found = workspace.empty_decisions()
    for periods in solve_batches(workspace, start, found):
        solved = periods[workspace.tables.system["converged"][0] != 0]
        start.voltage_pu[:, solved], start.angle_rad[:, solved] = (
            found.voltage_pu[:, solved],
            found.angle_rad[:, solved],
        )
    return start
