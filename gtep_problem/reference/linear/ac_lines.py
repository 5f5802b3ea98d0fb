"""The flows on the AC lines in one period."""

import numpy as np

from gtep_problem.errors import InputError
from gtep_problem.io.messages import some
from gtep_problem.network import Floats, Indices, Network
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.linear.angles import closed_range_rad, open_reach_rad
from gtep_problem.reference.linear.investment import Investment
from gtep_problem.reference.linear.program import ONE, ZERO, Program, Term


def add_ac_lines(network: Network, program: Program, built: Investment, period: int, deadline: Deadline) -> list[Term]:
    """Returns what the lines bring to each bus.

    A line has a state for each number of its copies that may be in service. A state has a column for the flow on one
    copy, which is 0 in the other states. That is the convex hull of a line's states.
    """
    lines, share = network.ac_lines, built.share.ac_lines
    is_lost = np.arange(len(lines)) == lines.lost[period]
    most_copies = (np.where(lines.is_candidate, built.n_copies.ac_lines, lines.copies.clip(1)) - is_lost).clip(0)
    is_sure = (share == ONE) & (most_copies > 0)
    sure, unsure = np.flatnonzero(is_sure), np.flatnonzero(~is_sure & (most_copies > 0))

    range_rad = np.array(closed_range_rad(network, period, most_copies * lines.step_share, is_sure))
    reach_rad = open_reach_rad(network, np.abs(range_rad).max(axis=0), is_sure, unsure, deadline)
    _require_finite(network, unsure, reach_rad + np.abs(range_rad[:, unsure]).max(axis=0))
    range_rad[:, unsure] = np.maximum(range_rad[0, unsure], -reach_rad), np.minimum(range_rad[1, unsure], reach_rad)
    # Flows are counted in the direction of the angle difference, so a negative reactance turns them round.
    copy_pu, sign = np.abs(lines.susceptance_pu) * lines.step_share, np.sign(lines.susceptance_pu)
    low_pu, high_pu = copy_pu * (range_rad - lines.shift_rad)
    is_free = np.arange(len(network.buses)) != np.bincount(areas := network.areas(is_sure))[areas].argmax()
    angle = program.add_columns(len(is_free), np.where(is_free, -np.inf, 0), np.where(is_free, np.inf, 0))

    def driven(line: Indices) -> list[Term]:
        """One copy's flow, as the angles would have it."""
        start, end, shift_pu = angle[lines.from_bus[line]], angle[lines.to_bus[line]], (copy_pu * lines.shift_rad)[line]
        return [Term(copy_pu[line], start), Term(-copy_pu[line], end), Term(-shift_pu, ONE)]

    def carried(line: Indices, copies: Indices, flow: Indices) -> list[Term]:
        factor = copies * sign[line]
        return [Term(-factor, flow, lines.from_bus[line]), Term(factor, flow, lines.to_bus[line])]

    sure_flow = program.add_columns(len(sure), low_pu[sure], high_pu[sure])
    program.add_equations(len(sure), *driven(sure), Term(-1, sure_flow))

    # An existing line that may be replaced has one state, with all of its copies.
    n_states = np.where(lines.is_candidate, most_copies, 1)[unsure]
    first = np.where(lines.is_candidate, built.first_copy.ac_lines + is_lost, share)[unsure]
    row = np.repeat(np.arange(len(unsure)), n_states)
    line, rank = unsure[row], np.arange(len(row)) - (np.cumsum(n_states) - n_states)[row]
    at_least = first[row] + rank
    exactly = [Term(1, at_least), Term(-1, np.where(rank + 1 < n_states[row], at_least + 1, ZERO))]
    flow = program.add_columns(len(row), low_pu[line].clip(None, 0), high_pu[line].clip(0))
    program.add_range(low_pu[line], high_pu[line], exactly, Term(1, flow))
    open_pu = copy_pu[unsure] * (np.array([-reach_rad, reach_rad]) - lines.shift_rad[unsure])
    program.add_range(open_pu[0], open_pu[1], [Term(1, ONE), Term(-1, first)], *driven(unsure), Term(-1, flow, row))
    copies = np.where(lines.is_candidate[line], rank + 1, most_copies[line])
    return carried(sure, most_copies[sure], sure_flow) + carried(line, copies, flow)


def _require_finite(network: Network, unsure: Indices, reach_rad: Floats) -> None:
    if np.isinf(reach_rad).any():
        lines = network.ac_lines
        unrated = [lines.names[line] for line in np.flatnonzero(np.isinf(lines.rating_pu) & (lines.susceptance_pu < 0))]
        raise InputError(
            f"milp needs a limit on the angle across {lines.names[unsure[np.isinf(reach_rad).argmax()]]}, and finds "
            f"none, because a line with a negative reactance has no rating. Give one to {some(unrated)}"
        )
