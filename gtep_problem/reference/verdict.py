"""What is known of a plan of the reference solver: proven optimal, or the best found and how far from the bound."""

import math
from dataclasses import dataclass
from typing import Any

from gtep_problem.money import usd
from gtep_problem.plan import Plan

# Shares of the plan's cost. The feasibility tolerance alone keeps the bound a little below any optimum.
PROVEN_GAP = 1e-4
_FAR_GAP = 0.05
# Less than this is what rounding leaves of no cost, and its gap is counted in dollars.
_NO_COST_USD = 1e-4


def rank(plan: Plan) -> tuple[bool, float | None]:
    """Of checked plans, the feasible come first, by cost, and then the others, by violation."""
    return not plan.feasible, plan.annual_cost_usd if plan.feasible else plan.violation


@dataclass(frozen=True)
class Verdict:
    cost_usd: float | None  # None: the plan is not feasible
    bound_usd: float | None
    timed_out: bool = False
    caveat: str = ""  # why a feasible plan may be far above the bound

    @classmethod
    def of(cls, plan: Plan) -> "Verdict":
        """As the plan's `source` states it."""
        bound_usd = math.inf if plan.source.get("proven_infeasible") else plan.source.get("lower_bound_usd")
        cost_usd = plan.annual_cost_usd if plan.feasible else None
        return cls(cost_usd, bound_usd, bool(plan.source.get("timed_out")), str(plan.source.get("caveat", "")))

    def as_source(self) -> dict[str, Any]:
        is_infeasible = self.bound_usd == math.inf
        return {
            "lower_bound_usd": None if is_infeasible else self.bound_usd,
            "proven": self.proven,
            "proven_infeasible": is_infeasible,
            "timed_out": self.timed_out,
        } | ({"caveat": self.caveat} if self.caveat else {})

    @property
    def gap(self) -> float | None:
        if self.cost_usd is None or self.bound_usd is None:
            return None
        return (self.cost_usd - self.bound_usd) / (abs(self.cost_usd) if abs(self.cost_usd) > _NO_COST_USD else 1.0)

    @property
    def proven(self) -> bool:
        return self.gap is not None and self.gap <= PROVEN_GAP

    def sentences(self) -> list[str]:
        gap, lines = self.gap, []
        if self.proven:
            return [f"Proven optimal to {PROVEN_GAP:.2%}: no feasible plan costs less than {self._bound}."]
        if self.bound_usd == math.inf:
            return ["Proven: no plan is feasible."]
        if self.timed_out:
            lines.append("The time limit ended the search; a longer one may find more.")
        if self.cost_usd is None and self.timed_out:
            lines += [] if self.bound_usd is None else [f"No feasible plan costs less than {self._bound}."]
        elif self.cost_usd is None:
            lines.append("That is a local result; gtep bound may prove that no plan is feasible.")
        elif gap is None:
            lines.append("Best found, not proven optimal, and no bound was reached; gtep bound may give one.")
        else:
            lines.append(f"Best found, not proven optimal: the gap to the lower bound, {self._bound}, is {gap:.2%}.")
            if gap > _FAR_GAP and not self.caveat:
                lines.append(
                    "Warning: the plan is far above the bound. A much cheaper plan may exist, or the bound is weak."
                )
        return [*lines, self.caveat] if self.caveat and self.cost_usd is not None else lines

    @property
    def _bound(self) -> str:
        return f"{usd(self.bound_usd or 0.0, round_down=True)} $/year"
