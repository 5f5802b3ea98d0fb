"""Solve the program, judge its plan with `check_plan`, and add what it lacked, until the bound meets the best plan."""

import math
from collections.abc import Callable

import numpy as np

from gtep_problem.check import PlanCheck, check_plan
from gtep_problem.decisions import asset_names, candidate_flags, to_decisions
from gtep_problem.io.limits import require_within
from gtep_problem.money import usd
from gtep_problem.network import Floats, Network
from gtep_problem.plan import Plan
from gtep_problem.reference.candidates import full_scope
from gtep_problem.reference.deadline import Deadline
from gtep_problem.reference.linear.expressible import require_whole_lines
from gtep_problem.reference.linear.investment import Investment
from gtep_problem.reference.linear.period import Period
from gtep_problem.reference.linear.program import GAP, Program
from gtep_problem.reference.verdict import rank

_PERIODS_A_ROUND = 3
# HiGHS takes about 2 kB for each.
_MOST_COLUMNS = 3_000_000


class ExactSearch:
    """`best` and `bound_usd` hold at any moment."""

    def __init__(self, network: Network, progress: Callable[[str], None]) -> None:
        require_whole_lines(network)
        self._network, self._progress = network, progress
        self._program = Program()
        self._program.constant_usd = network.cost_hours.sum() * network.units.no_load_usd_per_h.sum()
        self._built = Investment(network, self._program)
        self._periods: dict[int, Period] = {}
        self._bound_usd = -math.inf
        self._excluded_usd = math.inf  # a bound on the plans that the program no longer has
        self.best = self._checked(full_scope(network).least_pu)

    @property
    def cost_usd(self) -> float:
        return self.best.annual_cost_usd if self.best.feasible else math.inf

    @property
    def bound_usd(self) -> float:
        return min(self._bound_usd, self.cost_usd)

    @property
    def is_finished(self) -> bool:
        return self._reaches_best(self._bound_usd)

    def offer(self, check: PlanCheck) -> None:
        if rank(check.plan) < rank(self.best.plan):
            self.best = check
            if check.feasible:
                self._progress(f"{usd(check.annual_cost_usd)} $/year so far")

    def run(self, deadline: Deadline) -> None:
        """Raises `OutOfTime`."""
        self.offer(self._checked(full_scope(self._network).most_pu))
        first, n_before = _first_periods(self._network), self._program.n_columns
        self._add_periods(first[:1], deadline)
        n_columns = n_before + len(first) * (self._program.n_columns - n_before)
        require_within(_MOST_COLUMNS, n_columns, "variables", f"milp on case {self._network.case.name}")
        self._add_periods(first[1:], deadline)
        while not self.is_finished:
            values, least_usd = self._program.solve(deadline, below_usd=self.cost_usd, goes_on=self._is_sound)
            self._bound_usd = max(self._bound_usd, min(least_usd, self._excluded_usd))
            if values is not None:
                self._settle(values, deadline)
            if values is None or self._reaches_best(least_usd):
                return

    def _is_sound(self, values: Floats) -> bool:
        """A search that is led by a plan which fails in a period outside the program is wasted."""
        return not self._lacking(self._judged(values))

    def _settle(self, values: Floats, deadline: Deadline) -> None:
        """Find the cheapest plan with this solution's whole copies, and take them out of the program."""
        choice = self._built.choice(values)
        self._refine(values, self._bound_usd, deadline)
        if self._built.has_continuous_sizes and not self.is_finished:
            self._excluded_usd = min(self._excluded_usd, self._least_usd_with(choice, deadline))
        self._built.exclude(choice)

    def _least_usd_with(self, choice: Floats, deadline: Deadline) -> float:
        while True:
            values, least_usd = self._program.solve(deadline, fixed=(self._built.copies, choice))
            if values is None or not self._refine(values, least_usd, deadline):
                return least_usd

    def _refine(self, values: Floats, least_usd: float, deadline: Deadline) -> bool:
        """Unless `least_usd` reaches the best plan, add what this solution shows to be lacking. Was there anything?"""
        check = self._judged(values)
        if self._reaches_best(least_usd):
            return False
        output_pu, lacking = to_decisions(self._network, check.plan).unit_p_pu, self._lacking(check)
        refined = [each.refine(values, output_pu[:, period]) for period, each in self._periods.items()]
        self._add_periods(lacking[:_PERIODS_A_ROUND], deadline)
        return any(refined) or bool(lacking)

    def _lacking(self, check: PlanCheck) -> list[int]:
        """The periods outside the program in which this plan fails, worst first."""
        labels = self._network.case.period_labels
        place = {label: place for place, label in enumerate(dict.fromkeys(limit.period for limit in check.broken))}
        lacking = (period for period, label in enumerate(labels) if label in place and period not in self._periods)
        return sorted(lacking, key=lambda period: place[labels[period]])

    def _judged(self, values: Floats) -> PlanCheck:
        self.offer(check := self._checked(self._built.sizes_pu(values)))
        return check

    def _reaches_best(self, bound_usd: float) -> bool:
        return bound_usd >= self.cost_usd or math.isclose(bound_usd, self.cost_usd, rel_tol=GAP)

    def _add_periods(self, periods: list[int], deadline: Deadline) -> None:
        for period in periods:
            deadline.check()
            self._periods[period] = Period(self._network, self._program, self._built, period, deadline)

    def _checked(self, size_pu: Floats) -> PlanCheck:
        network, case = self._network, self._network.case
        named = zip(asset_names(network), size_pu * case.base_mva, candidate_flags(network), strict=True)
        sizes = {name: float(size) for name, size, is_new in named if is_new and size > 0}
        return check_plan(Plan(peak_load_mw=case.peak_load_mw, sizes=sizes, **network.options.as_keywords()), case)


def _first_periods(network: Network) -> list[int]:
    """Those in which fuel counts, and the peak. The others join once a plan fails in them."""
    units = network.units
    is_first = (network.cost_hours > 0) & (units.fuel_usd_per_pu_h.any() or units.fuel_usd_per_pu2_h.any())
    is_first[network.load_p_pu.sum(axis=0).argmax()] = True
    return np.flatnonzero(is_first).tolist()
