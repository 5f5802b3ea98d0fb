"""Runs a function in the style of published scripts: `(objective, lb, ub, dim, population, iterations)`."""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gtep_bench.algorithms.adapters import Job
from gtep_bench.algorithms.adapters.bowl import Bowl
from gtep_bench.algorithms.adapters.restarts import until_the_budget_is_spent
from gtep_bench.algorithms.adapters.signatures import EXPECTED, keyword_defaults, roles_of
from gtep_bench.algorithms.errors import AlgorithmError, RunOver
from gtep_bench.algorithms.running.counter import Counter
from gtep_bench.algorithms.running.isolation import seeded
from gtep_bench.algorithms.running.objective import Objective
from gtep_bench.algorithms.running.printed import silenced

REVISION = 1

# No fewer, since scripts like to report on every tenth of their iterations.
_SHORT_REHEARSAL, _LONG_REHEARSAL = 10, 20
_MOST_REHEARSED_POPULATIONS = 400


class _Habits(NamedTuple):
    needs_scalar_bounds: bool
    initial_evaluations: float
    evaluations_per_iteration: float


_rehearsed: dict[tuple[Any, ...], _Habits] = {}


def parameter_defaults(target: Any) -> dict[str, Any]:
    roles = roles_of(target)
    taken = set(roles.values())
    if "objective" not in taken or not ({"lower", "upper"} <= taken or "bounds" in taken):
        raise AlgorithmError(f"takes {inspect.signature(target)}, but {EXPECTED}")
    return {name: default for name, default in keyword_defaults(target, skip=0).items() if name not in roles}


def try_settings(target: Any, parameters: dict[str, Any], population: int) -> None:
    """Nothing to try: a function first sees its parameters when it runs."""


def solve(job: Job, counter: Counter) -> None:
    key = (job.target, repr(job.parameters), job.population, job.evaluations_per_member, len(counter.lower))
    if key not in _rehearsed:
        _rehearsed[key] = _rehearse(job, len(counter.lower))
    scalar, initial, per_iteration = _rehearsed[key]
    counter.rehearsed_evaluations_per_iteration = per_iteration
    if scalar and np.ptp(counter.lower):
        counter.remarks.append("takes one number for each bound, so all its variables had the same offset")
    rng = np.random.default_rng(job.seed)
    if job.iterations is not None and "iterations" in roles_of(job.target).values():
        counter.limit = math.inf
        _call(job, counter, scalar, job.iterations, job.evaluations, rng)
        counter.iterations = job.iterations
        return

    def start(evaluations: int) -> None:
        # A start that only spends a remainder gets as many iterations as the rehearsal has shown to work.
        least = _SHORT_REHEARSAL if counter.evaluations else 1
        _call(job, counter, scalar, max(math.ceil((evaluations - initial) / per_iteration), least), evaluations, rng)

    until_the_budget_is_spent(counter, start)


def _rehearse(job: Job, n_var: int) -> _Habits:
    """Which bounds the function can take, and what its iterations cost, so that its schedule ends with the budget."""
    nominal = job.population, job.nominal_evaluations_per_iteration
    for scalar in (False, True):
        if (short := _evaluations_in(job, n_var, scalar, _SHORT_REHEARSAL)) is None:
            continue
        long = None if job.evaluations_per_member else _evaluations_in(job, n_var, scalar, _LONG_REHEARSAL)
        if long is None or long <= short:
            return _Habits(scalar, *nominal)
        per_iteration = (long - short) / (_LONG_REHEARSAL - _SHORT_REHEARSAL)
        initial = short - _SHORT_REHEARSAL * per_iteration
        return _Habits(scalar, initial, per_iteration)
    # The real run will fail too, and say why.
    return _Habits(False, *nominal)


def _evaluations_in(job: Job, n_var: int, scalar: bool, iterations: int) -> int | None:
    """None if the function fails."""
    counter = Counter(Bowl(np.zeros(n_var), np.ones(n_var)), _MOST_REHEARSED_POPULATIONS * job.population)
    try:
        # The same in every run, so that it does not matter which of them comes first.
        with seeded(0), silenced():
            _call(job, counter, scalar, iterations, (iterations + 1) * job.population, np.random.default_rng(0))
    except RunOver:
        pass
    except (Exception, SystemExit):
        return None
    return None if counter.fault else counter.evaluations


def _call(
    job: Job, counter: Counter, scalar: bool, iterations: int, evaluations: int, rng: np.random.Generator
) -> None:
    objective = (_WithOneInterval if scalar and np.ptp(counter.lower) else Objective)(counter, job.population)
    lower, upper = objective.lower, objective.upper
    values = {
        "objective": objective,
        "lower": float(lower[0]) if scalar else _Bound(lower.tolist()),
        "upper": float(upper[0]) if scalar else _Bound(upper.tolist()),
        "bounds": _Bound(zip(lower.tolist(), upper.tolist(), strict=True)),
        "n_var": objective.n_var,
        "population": job.population,
        "iterations": iterations,
        "evaluations": evaluations,
        "seed": int(rng.integers(2**31)),
        "rng": rng,
    }
    arguments = job.parameters | {name: values[role] for name, role in roles_of(job.target).items()}
    by_position = [p for p in inspect.signature(job.target).parameters.values() if p.kind == p.POSITIONAL_ONLY]
    job.target(*(arguments.pop(each.name, each.default) for each in by_position), **arguments)


class _WithOneInterval(Objective):
    """Every variable in the first one's interval, for a function that cannot take a shuffled box."""

    def __init__(self, counter: Counter, population: int) -> None:
        super().__init__(counter, population)
        self._start, self._width = self.lower[0], self.upper[0] - self.lower[0]
        self.lower, self.upper = np.full(self.n_var, self.lower[0]), np.full(self.n_var, self.upper[0])

    def _result(self, x: Any) -> Any:
        share = (np.asarray(x, dtype=float) - self._start) / self._width
        if share.shape[-1:] != (self.n_var,):
            return super()._result(x)
        lower, upper = self._counter.lower, self._counter.upper
        moved = lower + share * (upper - lower)
        return super()._result(np.where(share <= 1, np.minimum(moved, upper), moved))


class _Bound(list):
    """A list that computes as an array: some scripts test `isinstance(lb, list)`, and others write `ub - lb`."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.array(self), name)

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if isinstance(index, int) else np.array(self)[index]

    def __neg__(self) -> np.ndarray:
        return -np.array(self)

    def __abs__(self) -> np.ndarray:
        return np.abs(self)


def _as_array(operation: Callable[[Any, Any], Any], reflected: bool) -> Callable[[_Bound, Any], Any]:
    return lambda bound, other: operation(*(np.array(bound), np.asarray(other))[:: -1 if reflected else 1])


for _name in ("add", "sub", "mul", "truediv", "pow"):
    for _prefix in ("", "i", "r"):
        setattr(_Bound, f"__{_prefix}{_name}__", _as_array(getattr(operator, _name), reflected=_prefix == "r"))
for _name in ("lt", "le", "gt", "ge"):
    setattr(_Bound, f"__{_name}__", _as_array(getattr(operator, _name), reflected=False))
