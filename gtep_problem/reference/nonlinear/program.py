"""The whole nonlinear program, (1)-(26), for a fixed choice of candidates."""

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from gtep_problem.network import Flags, Floats, Indices, Network
from gtep_problem.reference.candidates import Scope, budget_rows, by_budget, costs_usd_per_pu_year
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.nonlinear.ipopt import Options, RepeatedProgram, warm
from gtep_problem.reference.nonlinear.period import PeriodModel
from gtep_problem.reference.nonlinear.point import NO_MISMATCH_PU, Point

# For each p.u. of mismatch in a period. A far higher price makes IPOPT crawl.
_MISMATCH_PRICE = 50.0
# No real plan pays this. Where power is free, it saves the solve that would forbid a converter to burn it.
_BURNING_PRICE = 0.02
# What a solve costs beyond its variables x iterations.
_SET_UP_ITERATIONS, _OVERHEAD_VARIABLES = 5, 200
_PROGRAMS_KEPT = 3
# Before the last solve, the barrier alone makes each converter burn a little. This many times as much is real.
_CLEAR_BURNING = 10.0
# A large program that needs more iterations than this work allows is rarely worth them.
_SOLVE_WORK, _MAX_ITERATIONS = 2e6, (150, 400)


@dataclass(frozen=True)
class Goal:
    """Minimise ATC / `usd` + the price of the mismatches - `reward` x load level. Without a reward the level is 1."""

    usd: float
    reward: float = 0.0
    discount: float = 1.0  # `usd` is this many times the typical price


class Workshop:
    """What the programs of one search share: a count of their work, and the derivatives taken last."""

    def __init__(self) -> None:
        self.work = 0.0  # variables x iterations. Unlike time, it is the same on any machine.
        self._built: dict[tuple[int, bytes, Goal], tuple[Network, RepeatedProgram]] = {}

    def build(self, model: PeriodModel, chosen: Flags, goal: Goal) -> RepeatedProgram:
        """Models of the same candidates differ only in bounds and data, whatever their scope."""
        key = id(model.network), chosen.tobytes(), goal
        # The network is kept so that its id stays taken.
        self._built[key] = (
            self._built.pop(key) if key in self._built else (model.network, _repeated(model, chosen, goal))
        )
        if len(self._built) > _PROGRAMS_KEPT:
            del self._built[next(iter(self._built))]
        return self._built[key][1]


def _limited_budgets(network: Network) -> Indices:
    return np.flatnonzero(np.isfinite(network.annual_budget_usd) & (network.annual_budget_usd > 0))


def _repeated(model: PeriodModel, chosen: Flags, goal: Goal) -> RepeatedProgram:
    network = model.network
    cost = costs_usd_per_pu_year(network)[chosen] / goal.usd
    spending = (budget_rows(network)[chosen] == _limited_budgets(network)[:, None]) * cost
    objective = ca.dot(ca.DM(np.append(cost, -goal.reward)), model.shared) / network.n_periods
    objective += model.fuel_usd / goal.usd + _MISMATCH_PRICE * model.mismatch_pu + _BURNING_PRICE * model.burning
    rows, linear = model.constraints.vector, np.pad(spending, ((0, 0), (0, 1)))
    return RepeatedProgram(
        model.shared, model.variables.vector, model.data.vector, objective, rows, linear, network.n_periods
    )


class Program:
    def __init__(
        self, network: Network, scope: Scope, chosen: Flags, goal: Goal, deadline: Deadline, workshop: Workshop
    ) -> None:
        deadline.check()
        self.network, self.scope, self.chosen, self.goal, self._deadline = network, scope, chosen, goal, deadline
        self._model, self._budgets = PeriodModel(network, scope, chosen), _limited_budgets(network)
        self._workshop, self._ipopt = workshop, workshop.build(self._model, chosen, goal)

    def solve(self, start: Point, floor_pu: Floats, options: Options) -> Point:
        """A local optimum near `start`, with the sizes within the scope and not below the floor."""
        least_pu, most_pu = np.maximum(self.scope.least_pu, floor_pu), self.scope.most_pu
        network, chosen, variables, constraints = (
            self.network,
            self.chosen,
            self._model.variables,
            self._model.constraints,
        )
        levels = (0.0, np.inf) if self.goal.reward else (1.0, 1.0)
        size_prices = np.zeros(len(chosen)) if start.size_prices is None else start.size_prices
        lower_g = np.concatenate([np.full(len(self._budgets), -np.inf), constraints.lower])
        # Copies that use a budget up exactly would leave IPOPT no interior.
        is_free = by_budget(network, chosen & (least_pu < most_pu)) > 0
        budgets = network.annual_budget_usd[self._budgets] * (1 + 1e-9) / self.goal.usd
        upper_g = np.concatenate([np.where(is_free[self._budgets], budgets, np.inf), constraints.upper])
        limits = {
            "max_wall_time": float(np.clip(self._deadline.seconds_left, 1e-3, 1e20)),
            "max_iter": int(np.clip(_SOLVE_WORK / len(variables.lower), *_MAX_ITERATIONS)),
        }
        result, iterations = self._ipopt.solve(
            options | limits,
            p=self._model.data.lower,
            x0=np.concatenate([start.size_pu[chosen], [start.load_level], variables.pack(start.values)]),
            lbx=np.concatenate([least_pu[chosen], levels[:1], variables.lower]),
            ubx=np.concatenate([most_pu[chosen], levels[1:], variables.upper]),
            lbg=lower_g,
            ubg=upper_g,
            lam_x0=np.concatenate([size_prices[chosen], [0.0], variables.pack(start.bound_prices)]),
            lam_g0=np.concatenate([start.budget_prices[self._budgets], constraints.pack(start.prices)]),
        )
        self._workshop.work += (iterations + _SET_UP_ITERATIONS) * (len(result["x"]) + _OVERHEAD_VARIABLES)
        self._deadline.check()
        return self._point(result, float(np.maximum(lower_g - result["g"], result["g"] - upper_g).max()))

    def finish(self, point: Point, floor_pu: Floats) -> Point:
        """Solve to full accuracy from a point close by, with no power burnt in converters."""
        point = self.solve(point, floor_pu, warm(1e-4 if self._forbid_burning(point, _CLEAR_BURNING) else 1e-6, 1e-8))
        while self._forbid_burning(point):
            point = self.solve(point, floor_pu, warm(1e-3, 1e-8))
        return replace(point, is_finished=True)

    def _forbid_burning(self, point: Point, margin: float = 1.0) -> bool:
        """Wherever a converter draws and delivers at once, hold it to its net direction. True if any does."""
        efficiency = self.network.substations.efficiency[:, None]
        drawn, delivered = (point.values[name][: len(efficiency)] for name in ("drawn", "delivered"))
        burnt_pu = np.minimum(drawn * efficiency, delivered / efficiency) * (1 / efficiency - efficiency)
        burns = burnt_pu > margin * NO_MISMATCH_PU / max(len(self._model.variables["drawn"].elements), 1)
        draws = drawn * efficiency > delivered / efficiency
        for name, is_barred in (("drawn", burns & ~draws), ("delivered", burns & draws)):
            block = self._model.variables[name]
            block.upper[is_barred[block.elements]] = 0.0
        return bool(burns.any())

    def _point(self, result: dict[str, Floats], error: float) -> Point:
        n_sizes, n_budgets = int(self.chosen.sum()), len(self._budgets)
        n_rows = max(len(self.chosen), len(self.network.buses))
        size_pu, size_prices = np.zeros(len(self.chosen)), np.zeros(len(self.chosen))
        budget_prices = np.zeros_like(self.network.annual_budget_usd)
        size_pu[self.chosen], size_prices[self.chosen] = result["x"][:n_sizes], result["lam_x"][:n_sizes]
        budget_prices[self._budgets] = result["lam_g"][:n_budgets]
        return Point(
            size_pu=size_pu,
            values=self._model.variables.unpack(result["x"][n_sizes + 1 :], n_rows),
            load_level=float(result["x"][n_sizes]),
            objective=float(result["f"][0]),
            cost_usd=float(result["f"][0]) * self.goal.usd,
            discount=self.goal.discount,
            error=error,
            bound_prices=self._model.variables.unpack(result["lam_x"][n_sizes + 1 :], n_rows),
            prices=self._model.constraints.unpack(result["lam_g"][n_budgets:], n_rows),
            size_prices=size_prices,
            budget_prices=budget_prices,
        )
