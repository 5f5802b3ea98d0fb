"""What stands in each period, for sizes that are known only within a scope."""

from typing import NamedTuple

import numpy as np

from gtep_problem.network import Flags, Floats, Indices, Lines, Network

# In copies. See `Service.slack`.
_SLACK = 0.05


class Service(NamedTuple):
    """[line, period]. The share in service is `kept` x the share built - `taken`.

    That is exact but for a whole line that may get anything from none to several copies. An outage takes half of it.
    """

    kept: Floats
    taken: Floats
    may_carry: Flags
    # A whole line that may or may not be in service has the limit of this much more share. So the limit fades with
    # the line, and does not hold the voltages back for one that will not be built.
    slack: Floats


def line_service(lines: Lines, least_pu: Floats, most_pu: Floats) -> Service:
    is_lost = np.arange(len(lines))[:, None] == lines.lost
    least, step = lines.share(least_pu), lines.step_share[:, None]
    may_carry, is_unsure = lines.in_service(lines.share(most_pu)) > 0, lines.in_service(least) == 0
    loses_a_copy = is_lost & (least > 0)[:, None]
    return Service(
        kept=np.where(is_lost, np.where(loses_a_copy, 1.0, 0.5) * may_carry, 1.0),
        taken=loses_a_copy * may_carry * step,
        may_carry=may_carry,
        slack=(lines.is_whole[:, None] & is_unsure) * _SLACK * step,
    )


def areas_by_period(network: Network, is_closed: Flags) -> Indices:
    """[bus, period], from the AC lines that are closed in each."""
    patterns, pattern_of = np.unique(is_closed.T, axis=0, return_inverse=True)
    return np.array([network.areas(pattern) for pattern in patterns])[pattern_of.ravel()].T


def holds_angle(network: Network, is_closed: Flags) -> Flags:
    """[bus, period]: one bus of each area, and the reference bus in its own."""
    holds = np.zeros((len(network.buses), network.n_periods), dtype=np.bool_)
    for period, area in enumerate(areas_by_period(network, is_closed).T):
        holders = np.unique(area, return_index=True)[1]
        holders[area[network.reference_bus]] = network.reference_bus
        holds[holders, period] = True
    return holds
