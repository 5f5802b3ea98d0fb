"""A proven lower bound on the annual cost."""

import casadi as ca
import numpy as np
from scipy import sparse

from gtep_problem.case import Case
from gtep_problem.io.validation import require_valid
from gtep_problem.network import Floats, Network, build_network
from gtep_problem.options import FEASIBILITY_TOLERANCE_PU
from gtep_problem.reference.candidates import budget_rows, buildable, costs_usd_per_pu_year, max_sizes_pu
from gtep_problem.reference.conic import ConicProgram, proven_minimum
from gtep_problem.reference.program import typical_price_usd
from gtep_problem.reference.relaxation import RelaxedPeriod


def lower_bound(case: Case, *, hvdc: str = "full", dc_model: str = "regulated") -> float:
    """No feasible plan costs less than this many $/year. Infinity proves that no plan is feasible."""
    require_valid(case)
    network = build_network(case, hvdc, dc_model)
    usd = typical_price_usd(network)
    no_load_usd = network.cost_hours.sum() * network.units.no_load_usd_per_h.sum()
    return float(usd * proven_minimum(_relaxation(network, usd)) + no_load_usd)


def _relaxation(network: Network, usd: float) -> ConicProgram:
    """The variables are the sizes, then each period's own. Money is in multiples of `usd`."""
    period, is_open, units = RelaxedPeriod(network), buildable(network), network.units
    rows, own = ca.vertcat(*period.rows), period.variables.vector
    affine = ca.Function(
        "affine",
        [period.sizes, own, period.load, period.profile],
        [ca.jacobian(rows, period.sizes), ca.jacobian(rows, own), rows],
    )
    by_sizes, by_own, offsets = zip(
        *(affine(0, 0, load, profile) for load, profile in zip(network.load_profile, units.profile.T, strict=True)),
        strict=True,
    )
    size_cost = costs_usd_per_pu_year(network)[is_open] / usd
    budgets = np.flatnonzero(np.isfinite(network.annual_budget_usd) & (network.annual_budget_usd > 0))
    spending = (budget_rows(network)[is_open] == budgets[:, None]) * size_cost
    allowed = network.annual_budget_usd[budgets] * (1 + FEASIBILITY_TOLERANCE_PU) / usd

    def fuel(usd_per_h: Floats) -> Floats:
        return period.variables.pack({"unit p": np.outer(usd_per_h, network.cost_hours) / usd})

    blocks = [
        [sparse.csc_array(-spending), None],
        [sparse.vstack([each.sparse() for each in by_sizes]), sparse.block_diag([each.sparse() for each in by_own])],
    ]
    return ConicProgram(
        cost=np.concatenate([size_cost, fuel(units.fuel_usd_per_pu_h)]),
        quadratic=np.concatenate([0 * size_cost, fuel(units.fuel_usd_per_pu2_h)]),
        lower=np.concatenate([0 * size_cost, period.variables.lower]),
        upper=np.concatenate([max_sizes_pu(network)[is_open], period.variables.upper]),
        matrix=sparse.block_array(blocks, format="csc"),
        offset=np.concatenate([allowed, *(each.full().ravel() for each in offsets)]),
        leeway=np.concatenate([0 * allowed, *period.leeway * network.n_periods]),
        cones=[("positive", 1, len(budgets)), *period.cones * network.n_periods],
    )
