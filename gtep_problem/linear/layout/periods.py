"""The table of periods, and which of them pose the same program."""

from typing import Any

import numpy as np

from gtep_problem.case import tidy
from gtep_problem.kernel.records import Table, new_table
from gtep_problem.kernel.tables import NONE
from gtep_problem.linear import tables as rows
from gtep_problem.network import Network


def period_table(network: Network, lines: Table) -> Table:
    """Two periods are alike if they have the same loads, profiles and ratings, and lose an equal circuit or none."""
    has_emergency = (network.ac_lines.emergency_pu != network.ac_lines.rating_pu).any()
    data = np.vstack(
        [network.load_shapes, network.units.profile, network.has_outage & has_emergency, network.cost_hours > 0]
    ).T
    numbers: dict[Any, int] = {}

    def number(*key: Any) -> int:
        return numbers.setdefault(key, len(numbers))

    def circuit(position: int) -> Any:
        if position == NONE or (lines["is_candidate"][position] and not lines["copies"][position]):
            return position
        line, fields = lines[position], ("corridor", "shift", "emergency_low", "emergency_high")
        return tuple(map(tidy, (line["susceptance"] * line["step"], *(line[field] for field in fields))))

    kinds = np.unique(data, axis=0, return_inverse=True)[1]
    lost_ac, lost_dc = network.ac_lines.lost, network.dc_lines.lost
    return new_table(
        rows.PERIOD,
        network.n_periods,
        cost_hours=network.cost_hours,
        lost_ac_line=lost_ac,
        lost_dc_line=lost_dc,
        has_outage=network.has_outage,
        outcome=[number(kind, circuit(ac), dc) for kind, ac, dc in zip(kinds, lost_ac.tolist(), lost_dc, strict=True)],
        idle_outcome=[number(kind, NONE, NONE) for kind in kinds],
    )
