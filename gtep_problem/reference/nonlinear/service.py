"""What stands in each period, for sizes that are known only within a scope."""

from typing import NamedTuple

import numpy as np

from gtep_problem.network import Flags, Floats, Indices, Lines, Network

# In copies. See `Service.slack`.
_SLACK = 0.05


class Service(NamedTuple):
    """[line, period]. The share in service is `kept` x the share built - `taken`.

    That is exact but for a whole line that may get anything from none to several copies. An outage takes half of it.
    What a candidate replaces is taken out besides.
    """

    kept: Floats
    taken: Floats
    may_carry: Flags
    # A whole or replaceable line that may or may not be in service has the limits of this much more share. So they
    # fade with the line, and do not hold the voltages back for one that will not stand.
    slack: Floats


def line_service(lines: Lines, least_pu: Floats, most_pu: Floats) -> Service:
    is_lost = np.arange(len(lines))[:, None] == lines.lost
    # To build more leaves less of a line that is replaced.
    least, most = np.sort([lines.share(least_pu), lines.share(most_pu)], axis=0)
    step, may_carry, is_unsure = lines.step_share[:, None], lines.in_service(most) > 0, lines.in_service(least) == 0
    loses_a_copy = is_lost & ((least > 0) | ~lines.is_candidate)[:, None]
    return Service(
        kept=np.where(is_lost, np.where(loses_a_copy, 1.0, 0.5) * may_carry, 1.0),
        taken=loses_a_copy * may_carry * step,
        may_carry=may_carry,
        slack=is_unsure * _SLACK * step,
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
