"""Differential evolution that sees cost and violation apart, and compares them by the epsilon constraint method.

The comparison is Takahama and Sakai's. The search is JADE's: current-to-pbest/1/bin, with an archive and with F and CR
drawn around the means of those that succeeded.
"""

from typing import Any

import numpy as np

from gtep_bench.algorithms import register
from gtep_bench.algorithms.running.objective import Objective

REVISION = 1

_LEADING_SHARE = 0.1
_LEARNING_RATE = 0.1
_SPREAD = 0.1


@register("epsDE", evaluations_per_member=1)
def epsilon_de(
    problem: Objective, rng: np.random.Generator, theta: float = 0.2, control: float = 0.2, cp: float = 5.0
) -> None:
    """Epsilon starts at the `theta` quantile of violation, and falls by the power `cp` over `control` of the budget."""
    if not (0 <= theta <= 1 and 0 <= control <= 1 and cp >= 0):
        raise ValueError("theta and control must be between 0 and 1, and cp at least 0")
    size = problem.population
    members = rng.uniform(problem.lower, problem.upper, (size, problem.n_var))
    cost, violation = _cost_and_violation(problem.evaluate(members))
    first_epsilon = np.quantile(violation, theta, method="lower")
    archive, mean_f, mean_cr = members[:0], 0.5, 0.5
    while True:
        epsilon = epsilon_level(first_epsilon, problem.evaluations, control * problem.budget, cp)
        leaders = np.lexsort((cost, np.maximum(violation, epsilon)))[: max(round(_LEADING_SHARE * size), 2)]
        f, cr = _scale_factors(mean_f, size, rng), rng.normal(mean_cr, _SPREAD, size).clip(0, 1)
        trials = _trials(members, leaders, archive, f, cr, rng)
        # Halfway to the bound: clipping would gather all members in a cheap, infeasible corner.
        inside = trials.clip(problem.lower, problem.upper)
        trials = np.where(trials == inside, trials, (members + inside) / 2)
        trial_cost, trial_violation = _cost_and_violation(problem.evaluate(trials))
        wins = is_no_worse(trial_cost, trial_violation, cost, violation, epsilon)
        gains = ~is_no_worse(cost, violation, trial_cost, trial_violation, epsilon)
        if gains.any():
            mean_f += _LEARNING_RATE * (f[gains] @ f[gains] / f[gains].sum() - mean_f)
            mean_cr += _LEARNING_RATE * (cr[gains].mean() - mean_cr)
            archive = np.vstack([archive, members[gains]])
            archive = archive[rng.permutation(len(archive))[:size]]
        members[wins], cost[wins], violation[wins] = trials[wins], trial_cost[wins], trial_violation[wins]


def epsilon_level(first_epsilon: float, spent: int, control_evaluations: float, cp: float) -> float:
    return first_epsilon * (1 - spent / control_evaluations) ** cp if spent < control_evaluations else 0.0


def is_no_worse(cost: Any, violation: Any, other_cost: Any, other_violation: Any, epsilon: float) -> np.ndarray:
    """By cost where both violations are within epsilon or equal, and otherwise by violation."""
    excess, other_excess = np.maximum(violation, epsilon), np.maximum(other_violation, epsilon)
    return np.where(excess == other_excess, cost <= other_cost, excess < other_excess)


def _cost_and_violation(result: Any) -> tuple[np.ndarray, np.ndarray]:
    return np.array(result.annual_cost_usd), np.where(result.feasible, 0.0, result.violation)


def _scale_factors(mean: float, size: int, rng: np.random.Generator) -> np.ndarray:
    factors = np.zeros(size)
    while (is_unusable := factors <= 0).any():
        factors[is_unusable] = mean + _SPREAD * rng.standard_cauchy(is_unusable.sum())
    return factors.clip(max=1)


def _trials(
    members: np.ndarray,
    leaders: np.ndarray,
    archive: np.ndarray,
    f: np.ndarray,
    cr: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    size, n_var = members.shape
    own, pool = np.arange(size), np.vstack([members, archive])
    first = (own + rng.integers(1, max(size, 2), size)) % size
    second = rng.integers(0, len(pool), size=own.shape)
    while size > 2 and (is_taken := (second == own) | (second == first)).any():
        second[is_taken] = rng.integers(len(pool), size=is_taken.sum())
    mutants = members + f[:, None] * (members[rng.choice(leaders, size)] - members + members[first] - pool[second])
    is_crossed = rng.random((size, n_var)) < cr[:, None]
    is_crossed[own, rng.integers(n_var, size=size)] = True
    return np.where(is_crossed, mutants, members)
