"""A run's history with few enough steps and digits to ship."""

import math
from collections.abc import Sequence
from itertools import pairwise

from gtep_bench.studies.storage.run_record import Step

# Of the gains within each 5% of the evaluation count, the last is kept.
_SPANS_PER_E_FOLD = 20
_COST_DIGITS, _VIOLATION_DIGITS = 7, 5


def thinned(history: Sequence[Step]) -> list[Step]:
    """Keeps the first step, the first feasible one, and the last with all its digits."""
    first_feasible = next((step for step in history if step[3]), None)
    kept = [
        _rounded(step)
        for step, after in pairwise(history)
        if _span(step) < _span(after) or step is history[0] or step is first_feasible
    ]
    return kept + list(history[-1:])


def is_worse(step: Step, before: Step) -> bool:
    """Whether a step ranks behind the one before it, by more than thinning has rounded that one."""
    if step[3] != before[3]:
        return before[3]
    now, then, digits = (step[1], before[1], _COST_DIGITS) if step[3] else (step[2], before[2], _VIOLATION_DIGITS)
    return then is not None and (now is None or (now > then and now - then > abs(then) * 10 ** (1 - digits)))


def _span(step: Step) -> int:
    return int(_SPANS_PER_E_FOLD * math.log(max(step[0], 1)))


def _rounded(step: Step) -> Step:
    """Only what ranks the plan keeps many digits."""
    evaluation, cost_usd, violation, feasible = step
    if feasible:
        return evaluation, _to_digits(cost_usd, _COST_DIGITS), 0.0, True
    return evaluation, _to_digits(cost_usd, 2), _to_digits(violation, _VIOLATION_DIGITS), False


def _to_digits(value: float | None, digits: int) -> float | None:
    return value and float(f"{value:.{digits}g}")
