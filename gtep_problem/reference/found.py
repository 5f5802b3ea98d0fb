"""What the solver of each flow hands back."""

from typing import NamedTuple

from gtep_problem.check import PlanCheck


class Found(NamedTuple):
    best: PlanCheck
    bound_usd: float  # -inf if none was reached, and inf if no plan is feasible
    timed_out: bool
    binding: list[str]
    caveat: str = ""  # why a feasible plan may be far above the bound


class Bound(NamedTuple):
    usd: float
    timed_out: bool  # more time may give a higher one
