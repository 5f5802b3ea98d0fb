"""The whole nonlinear program, (1)-(26), for a fixed choice of candidates."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from gtep_problem.network import Flags, Floats, Network
from gtep_problem.reference.candidates import budget_rows, costs_usd_per_pu_year
from gtep_problem.reference.ipopt import Options, RepeatedProgram, warm
from gtep_problem.reference.period import PeriodModel
from gtep_problem.reference.point import NO_MISMATCH_PU, Point

# For each p.u. of mismatch in a period. A far higher price makes IPOPT crawl.
_MISMATCH_PRICE = 50.0


@dataclass(frozen=True)
class Goal:
    """Minimise ATC / `usd` + the price of the mismatches - `reward` x load level. Without a reward the level is 1."""

    usd: float
    reward: float = 0.0


def typical_price_usd(network: Network) -> float:
    """Roughly what one more p.u. of load in one period adds to ATC: the unit of money that scales the program well."""
    units = network.units
    usd_per_pu_h = np.abs(units.fuel_usd_per_pu_h) + units.fuel_usd_per_pu2_h * np.abs(network.buses.peak_p_pu).mean()
    prices = usd_per_pu_h * network.cost_hours.mean() + units.cost_usd_per_pu_year / network.n_periods
    return float(np.median(prices[prices > 0])) if prices.any() else 1.0


class Program:
    def __init__(self, network: Network, chosen: Flags, goal: Goal) -> None:
        self.network, self.chosen, self.goal = network, chosen, goal
        self._model = model = PeriodModel(network, chosen)
        cost = costs_usd_per_pu_year(network)[chosen] / goal.usd
        self._budgets = np.flatnonzero(np.isfinite(network.annual_budget_usd) & (network.annual_budget_usd > 0))
        spending = (budget_rows(network)[chosen] == self._budgets[:, None]) * cost
        hours = ca.SX.sym("hours")
        objective = ca.dot(ca.DM(np.append(cost, -goal.reward)), model.shared) / network.n_periods
        objective += hours * model.fuel_usd_per_h / goal.usd + _MISMATCH_PRICE * model.mismatch_pu
        self._ipopt = RepeatedProgram(
            model.shared,
            model.variables.vector,
            ca.vertcat(model.load_share, hours),
            objective,
            model.constraints.vector,
            np.pad(spending, ((0, 0), (0, 1))),
            network.n_periods,
        )

    def solve(self, start: Point, least_pu: Floats, most_pu: Floats, options: Options) -> Point:
        """A local optimum near `start` with the sizes between these bounds."""
        network, chosen, variables, constraints = (
            self.network,
            self.chosen,
            self._model.variables,
            self._model.constraints,
        )
        levels = (0.0, np.inf) if self.goal.reward else (1.0, 1.0)
        size_prices = np.zeros(len(chosen)) if start.size_prices is None else start.size_prices
        lower_g = np.concatenate([np.full(len(self._budgets), -np.inf), constraints.lower])
        upper_g = np.concatenate([network.annual_budget_usd[self._budgets] / self.goal.usd, constraints.upper])
        result = self._ipopt.solve(
            options,
            p=np.column_stack([network.load_profile, network.cost_hours]).ravel(),
            x0=np.concatenate([start.size_pu[chosen], [start.load_level], variables.pack(start.values)]),
            lbx=np.concatenate([least_pu[chosen], levels[:1], variables.lower]),
            ubx=np.concatenate([most_pu[chosen], levels[1:], variables.upper]),
            lbg=lower_g,
            ubg=upper_g,
            lam_x0=np.concatenate([size_prices[chosen], [0.0], variables.pack(start.bound_prices)]),
            lam_g0=np.concatenate([start.budget_prices[self._budgets], constraints.pack(start.prices)]),
        )
        return self._point(result, float(np.maximum(lower_g - result["g"], result["g"] - upper_g).max()))

    def finish(self, point: Point, least_pu: Floats, most_pu: Floats) -> Point:
        """Solve to full accuracy from a point close by, with no power burnt in converters."""
        point = self.solve(point, least_pu, most_pu, warm(1e-6, 1e-8))
        while self._forbid_burning(point):
            point = self.solve(point, least_pu, most_pu, warm(1e-3, 1e-8))
        return point

    def _forbid_burning(self, point: Point) -> bool:
        """Wherever a converter draws and delivers at once, hold it to its net direction. True if any does."""
        efficiency = self.network.substations.efficiency[:, None]
        drawn, delivered = (point.values[name][: len(efficiency)] for name in ("drawn", "delivered"))
        burnt_pu = np.minimum(drawn * efficiency, delivered / efficiency) * (1 / efficiency - efficiency)
        burns = burnt_pu > NO_MISMATCH_PU / max(len(self._model.variables["drawn"].elements), 1)
        draws = drawn * efficiency > delivered / efficiency
        for name, is_barred in (("drawn", burns & ~draws), ("delivered", burns & draws)):
            block = self._model.variables[name]
            block.upper[is_barred[block.elements]] = 0.0
        return bool(burns.any())

    def _point(self, result: dict[str, Floats], error: float) -> Point:
        n_sizes, n_budgets = int(self.chosen.sum()), len(self._budgets)
        n_rows = max(len(self.chosen), len(self.network.buses))
        size_pu, size_prices, budget_prices = np.zeros(len(self.chosen)), np.zeros(len(self.chosen)), np.zeros(3)
        size_pu[self.chosen], size_prices[self.chosen] = result["x"][:n_sizes], result["lam_x"][:n_sizes]
        budget_prices[self._budgets] = result["lam_g"][:n_budgets]
        return Point(
            size_pu=size_pu,
            values=self._model.variables.unpack(result["x"][n_sizes + 1 :], n_rows),
            load_level=float(result["x"][n_sizes]),
            objective=float(result["f"][0]),
            error=error,
            bound_prices=self._model.variables.unpack(result["lam_x"][n_sizes + 1 :], n_rows),
            prices=self._model.constraints.unpack(result["lam_g"][n_budgets:], n_rows),
            size_prices=size_prices,
            budget_prices=budget_prices,
        )
