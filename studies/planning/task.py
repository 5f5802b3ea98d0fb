"""The steps of a planning study, as a worker is sent them and carries them out."""

import pickle
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import cloudpickle

from gtep_bench import algorithms
from gtep_bench.algorithms.errors import describe
from gtep_bench.studies.execution.task import STARTED
from gtep_bench.studies.planning.method import Method, Solved
from gtep_bench.studies.planning.scope import Point
from gtep_bench.studies.planning.store import Bound, Capability
from gtep_problem import Case, InputError, Plan, reference
from gtep_problem.io.messages import InputWarning
from gtep_problem.options import Options


@dataclass(frozen=True, kw_only=True)
class PlanningWork:
    """What the runs on one instance share. It is complete: a worker reads no file of the user's."""

    case: Case
    options: Options
    method: bytes = field(repr=False)  # its algorithm carries the plugin along
    identity: dict[str, Any]
    # No worker is ended from outside: a solver keeps its own limit, and so still has a plan to give.
    time_limit: None = None

    @classmethod
    def of(cls, point: Point, method: Method) -> Self:
        try:
            pickled = cloudpickle.dumps(method)
        except Exception as error:
            raise InputError(f"{method.label} cannot be sent to a worker process: {error}") from error
        return cls(case=point.case, options=point.options, method=pickled, identity=method.identity)

    def load_method(self) -> Method:
        method = pickle.loads(self.method)
        if method.identity != self.identity:
            raise RuntimeError("its solvers are not the client's; install the same gtep-bench and solvers on both")
        return method


class Answer(NamedTuple):
    result: Solved | Capability | Bound | None
    notes: list[str]  # for the user, who does not see a worker's warnings
    failure: str = ""


class PlanningTask(NamedTuple):
    work: PlanningWork
    step: Literal["run", "plcc", "bound"]  # the last two are fields of a `Record`
    seed: int
    plan: Plan | None = None  # the start of a run, or the plan whose PLCC is wanted

    def perform(self, reply: Callable[[Any], None]) -> None:
        try:
            method = replace(self.work.load_method(), seed=self.seed)
        except Exception as error:
            reply(f"a worker cannot run {self.work.identity['algorithm']}: {describe(error)}")
            return
        reply(STARTED)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                result = self._result(method)
                failure = result.failure if isinstance(result, Solved) else ""
            except (InputError, algorithms.AlgorithmError) as error:
                result, failure = None, str(error)
        reply(Answer(result, [str(each.message) for each in caught if each.category is InputWarning], failure))

    def _result(self, method: Method) -> Solved | Capability | Bound:
        case, options, started = self.work.case, self.work.options, time.process_time()
        if self.step == "run":
            return method.solve(case, options, lambda text: None, self.plan)
        if self.step == "bound":
            usd = reference.lower_bound(case, **options.as_keywords(), time_limit=method.time_limit)
            return Bound(usd=usd, seconds=time.process_time() - started)
        assert self.plan
        loaded = reference.peak_load_capability(self.plan, case)
        return Capability(peak_mw=loaded.peak_load_mw if loaded else None, seconds=time.process_time() - started)
