"""The best plan so far, as `check_plan` judges it."""

import math

from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.network import Network
from gtep_problem.reference.nonlinear.point import Point, flat_start, plan_of
from gtep_problem.reference.verdict import rank


class Incumbent:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._checked: PlanCheck | None = None
        # The best point of any kind. If nothing is feasible, it tells why; if time runs out, it may be the best plan.
        self.closest = flat_start(network)

    @property
    def cost_usd(self) -> float:
        return self._checked.annual_cost_usd if self._checked and self._checked.feasible else math.inf

    def offer(self, point: Point) -> None:
        if point.rank < self.closest.rank or self.closest.objective == math.inf:
            self.closest = point
        if point.is_finished and point.feasible_cost_usd < self.cost_usd:
            self.offer_checked(check_plan(plan_of(self._network, point), self._network.case))

    def offer_checked(self, check: PlanCheck) -> None:
        if self._checked is None or rank(check.plan) < rank(self._checked.plan):
            self._checked = check

    def result(self, was_cut_short: bool) -> PlanCheck:
        if self.cost_usd == math.inf or (was_cut_short and self.closest.feasible_cost_usd < self.cost_usd):
            self.offer_checked(check_plan(plan_of(self._network, self.closest), self._network.case))
        assert self._checked is not None
        return self._checked
