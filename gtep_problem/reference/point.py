"""A point of the nonlinear program, and the way between it and a plan."""

from dataclasses import dataclass, field

import numpy as np

from gtep_problem.decisions import Decisions, candidate_flags, split_sizes, to_decisions, to_plan
from gtep_problem.network import Floats, Network
from gtep_problem.plan import Plan
from gtep_problem.reference.candidates import buildable, max_sizes_pu
from gtep_problem.reference.period import MISMATCHES, finite_scale

# By the name of a block of `PeriodModel`: [element, period], with rows to spare.
Tables = dict[str, Floats]

# A period's total mismatch below this is rounding. It is well inside the feasibility tolerance.
NO_MISMATCH_PU = 1e-6
_CONVERGED = 1e-6


@dataclass(frozen=True)
class Point:
    """Values and multipliers by element, so that they carry over to a program with other candidates."""

    size_pu: Floats  # 0 for an existing element
    values: Tables
    load_level: float = 1.0
    objective: float = np.inf
    error: float = np.inf  # the most that a constraint is broken by
    bound_prices: Tables = field(default_factory=dict)
    prices: Tables = field(default_factory=dict)
    size_prices: Floats | None = None
    budget_prices: Floats = field(default_factory=lambda: np.zeros(3))  # as a share of the money spent

    @property
    def merit(self) -> float:
        """The objective, where IPOPT has met the constraints."""
        return self.objective if self.error < _CONVERGED else np.inf

    @property
    def is_balanced(self) -> bool:
        mismatch_pu = np.sum([self.values[name] for name in MISMATCHES], axis=(0, 1))
        return self.error < _CONVERGED and bool(mismatch_pu.max() < NO_MISMATCH_PU)


def flat_start(network: Network) -> Point:
    return Point(np.zeros(len(max_sizes_pu(network))), {"voltage": np.ones((len(network.buses), network.n_periods))})


def point_of(network: Network, plan: Plan) -> Point:
    """A starting point from a plan that `check_plan` has completed."""
    decisions = to_decisions(network, plan)
    _, units, _, substations = split_sizes(network, np.maximum(finite_scale(decisions.size_pu), 1e-9))
    return Point(
        np.where(buildable(network), decisions.size_pu.clip(0, max_sizes_pu(network)), 0.0),
        {
            "voltage": decisions.voltage_pu,
            "angle": decisions.angle_rad,
            "unit p": decisions.unit_p_pu / units[:, None],
            "unit q": decisions.unit_q_pu / units[:, None],
            "DC sent": decisions.dc_line_p_pu,
            "substation q": decisions.substation_q_pu / substations[:, None],
        },
    )


def plan_of(network: Network, point: Point) -> Plan:
    size_pu = np.where(candidate_flags(network), point.size_pu, max_sizes_pu(network))
    _, units, dc_lines, substations = split_sizes(network, finite_scale(size_pu))
    n_buses = len(network.buses)

    def power(name: str, scale: Floats) -> Floats:
        return point.values[name][: len(scale)] * scale[:, None]

    is_tied = network.dc_model == "tied"
    decisions = Decisions(
        size_pu=size_pu,
        unit_p_pu=power("unit p", units),
        unit_q_pu=power("unit q", units),
        dc_line_p_pu=power("DC loading", dc_lines) if is_tied else point.values["DC sent"][: len(dc_lines)],
        substation_q_pu=power("substation q", substations),
        voltage_pu=point.values["voltage"][:n_buses],
        angle_rad=point.values["angle"][:n_buses],
    )
    return to_plan(network, decisions)
