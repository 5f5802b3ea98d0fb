"""A run's history with few enough steps and digits to ship."""

import math
from collections.abc import Sequence
from itertools import pairwise

from gtep_bench.studies.storage.run_record import Step

# Of the gains within each 5% of the evaluation count, the last is kept.
_SPANS_PER_E_FOLD = 20


def thinned(history: Sequence[Step]) -> list[Step]:
    """Keeps the first step, the first feasible one, and the last with all its digits."""
    first_feasible = next((step for step in history if step[3]), None)
    kept = [
        _rounded(step)
        for step, after in pairwise(history)
        if _span(step) < _span(after) or step is history[0] or step is first_feasible
    ]
    return kept + list(history[-1:])


def _span(step: Step) -> int:
    return int(_SPANS_PER_E_FOLD * math.log(max(step[0], 1)))


def _rounded(step: Step) -> Step:
    """Only what ranks the plan keeps many digits."""
    evaluation, cost_usd, violation, feasible = step
    if feasible:
        return evaluation, _to_digits(cost_usd, 7), 0.0, True
    return evaluation, _to_digits(cost_usd, 2), _to_digits(violation, 5), False


def _to_digits(value: float | None, digits: int) -> float | None:
    return value and float(f"{value:.{digits}g}")
