"""A point of the nonlinear program, and the way between it and a plan."""

from dataclasses import dataclass, field

import numpy as np

from gtep_problem.angles import start_angles_rad
from gtep_problem.decisions import Decisions, candidate_flags, split_sizes, to_decisions, to_plan
from gtep_problem.kinds import BUDGETS
from gtep_problem.network import Floats, Network
from gtep_problem.plan import Plan
from gtep_problem.reference.candidates import buildable, max_sizes_pu
from gtep_problem.reference.nonlinear.period import MISMATCHES, has_scaled_resistance
from gtep_problem.reference.outline import most_similar_periods
from gtep_problem.reference.symbols import finite_scale

# By the name of a block of `PeriodModel`: [element, period], with rows to spare.
Tables = dict[str, Floats]

# A period's total mismatch below this is rounding. It is well inside the feasibility tolerance.
NO_MISMATCH_PU = 1e-6
_CONVERGED = 1e-6
_PLAN_TABLES = ("unit p", "unit q", "DC sent", "DC loading", "substation q")


@dataclass(frozen=True)
class Point:
    """Values and multipliers by element, so that they carry over to a program with other candidates."""

    size_pu: Floats  # 0 for an existing element
    values: Tables
    load_level: float = 1.0
    objective: float = np.inf
    cost_usd: float = np.inf  # with the price of the mismatches
    discount: float = 1.0  # of the goal that it was solved for
    is_finished: bool = False  # solved to full accuracy
    error: float = np.inf  # the most that a constraint is broken by
    bound_prices: Tables = field(default_factory=dict)
    prices: Tables = field(default_factory=dict)
    size_prices: Floats | None = None
    budget_prices: Floats = field(default_factory=lambda: np.zeros(len(BUDGETS)))  # as a share of the money spent

    @property
    def merit(self) -> float:
        """The objective, where IPOPT has met the constraints."""
        return self.objective if self.error < _CONVERGED else np.inf

    @property
    def mismatch_pu(self) -> Floats:
        """[period]."""
        return np.sum([self.values[name] for name in MISMATCHES], axis=(0, 1))

    @property
    def unbalanced_periods(self) -> list[int]:
        """Worst first."""
        mismatch_pu = self.mismatch_pu
        return np.argsort(-mismatch_pu, kind="stable")[: np.sum(mismatch_pu >= NO_MISMATCH_PU)].tolist()

    @property
    def is_balanced(self) -> bool:
        return self.error < _CONVERGED and bool(self.mismatch_pu.max() < NO_MISMATCH_PU)

    @property
    def feasible_cost_usd(self) -> float:
        return self.cost_usd if self.is_balanced else np.inf

    @property
    def rank(self) -> tuple[float, float]:
        """Balanced points by their cost, and then the others by their mismatch."""
        return self.feasible_cost_usd, float(self.mismatch_pu.sum()) if self.error < _CONVERGED else np.inf


def flat_start(network: Network) -> Point:
    n_elements, buses = len(max_sizes_pu(network)), network.buses
    zeros = np.zeros((max(n_elements, len(buses)), network.n_periods))
    angle = zeros.copy()
    angle[: len(buses)] = start_angles_rad(network)[:, None]
    return Point(np.zeros(n_elements), dict.fromkeys(_PLAN_TABLES, zeros) | {"voltage": zeros + 1, "angle": angle})


def carried_over(point: Point, source: Network, target: Network) -> Point:
    """A start for `target`: each of its periods runs as the most similar one of `source` does."""
    if source is target:
        return point
    nearest = most_similar_periods(source, target)
    return Point(point.size_pu, {name: table[:, nearest] for name, table in point.values.items()})


def extended(point: Point, outline: Network) -> Point:
    """A start from a point of the outline as it was before it held its last periods."""
    if missing := outline.n_periods - point.values["voltage"].shape[1]:
        values = {name: np.pad(table, ((0, 0), (0, missing)), "edge") for name, table in point.values.items()}
        return Point(point.size_pu, values)
    return point


def point_of(network: Network, plan: Plan) -> Point:
    """A starting point from a plan that `check_plan` has completed."""
    decisions = to_decisions(network, plan)
    scales = split_sizes(network, np.maximum(finite_scale(decisions.size_pu), 1e-9))
    return Point(
        np.where(buildable(network), decisions.size_pu.clip(0, max_sizes_pu(network)), 0.0),
        {
            "voltage": decisions.voltage_pu,
            "angle": decisions.angle_rad,
            "unit p": decisions.unit_p_pu / scales.units[:, None],
            "unit q": decisions.unit_q_pu / scales.units[:, None],
            "DC sent": decisions.dc_line_p_pu,
            "DC loading": decisions.dc_line_p_pu / scales.dc_lines[:, None],
            "substation q": decisions.substation_q_pu / scales.substations[:, None],
        },
    )


def plan_of(network: Network, point: Point) -> Plan:
    size_pu = np.where(candidate_flags(network), point.size_pu, max_sizes_pu(network))
    scales, n_buses = split_sizes(network, finite_scale(size_pu)), len(network.buses)

    def power(name: str, scale: Floats) -> Floats:
        return point.values[name][: len(scale)] * scale[:, None]

    lines = network.dc_lines
    scaled_pu = power("DC loading", lines.rating_pu) * lines.in_service(lines.share(scales.dc_lines))
    sent_pu = np.where(has_scaled_resistance(network)[:, None], scaled_pu, point.values["DC sent"][: len(lines)])
    decisions = Decisions(
        size_pu=size_pu,
        unit_p_pu=power("unit p", scales.units),
        unit_q_pu=power("unit q", scales.units),
        dc_line_p_pu=sent_pu,
        substation_q_pu=power("substation q", scales.substations),
        voltage_pu=point.values["voltage"][:n_buses],
        angle_rad=point.values["angle"][:n_buses],
    )
    return to_plan(network, decisions)
