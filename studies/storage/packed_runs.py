"""One algorithm's runs on one instance, as a file of runs holds them, and the rules that any true run keeps."""

import math
from collections.abc import Sized
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, FiniteFloat, model_validator

from gtep_bench.studies.definition.instance import PLACEMENTS
from gtep_bench.studies.definition.study import MAX_BUDGET, MAX_RUNS_IN_ALL, Label
from gtep_bench.studies.storage.run_record import Result, Step
from gtep_bench.studies.storage.thinning import is_worse
from gtep_problem.io.limits import MAX_TABLE_ROWS
from gtep_problem.io.messages import quoted
from gtep_problem.plan import Plan

# Each limit has a tolerance, and the violation adds them up: this is that of 10,000 limits.
_MOST_VIOLATION_IF_FEASIBLE = 0.1
# Seeds are drawn from 2^31, so among thousands of runs two may be equal by chance.
_RUNS_FOR_A_CHANCE_SEED = 1000


def at_most(limit: int) -> BeforeValidator:
    """Counts the entries first. pydantic would collect a fault for each of a million, which takes gigabytes."""

    def counted(entries: Any) -> Any:
        if isinstance(entries, Sized) and len(entries) > limit:
            raise ValueError(f"{len(entries):,} entries are more than the limit of {limit:,}")
        return entries

    return BeforeValidator(counted)


def _placement(name: str) -> str:
    if name not in PLACEMENTS:
        raise ValueError(f"must be one of {', '.join(PLACEMENTS)}, not {quoted(name)}")
    return name


Evaluations = Annotated[int, Field(ge=0, le=MAX_BUDGET)]
Cost = Annotated[float, Field(gt=-1e50, lt=1e50)]
Violation = Annotated[float, Field(ge=0)]


class PackedRun(Result, frozen=True):
    """Without its time, which says more about a machine than about an algorithm. The rest is checked more strictly."""

    run: int = Field(ge=1, le=MAX_RUNS_IN_ALL)
    seed: int = Field(ge=0, lt=2**63)
    evaluations: Evaluations
    annual_cost_usd: Cost | None
    violation: Violation | None
    evaluations_to_convergence: Evaluations | None = None
    iterations_to_convergence: Evaluations | None = None
    history: Annotated[list[tuple[Evaluations, Cost | None, Violation | None, bool]], at_most(10_000)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if not self.history:
            if not self.has_failed or self.feasible:
                raise ValueError("it has a result, but no history")
            return self
        last_gain, *result = self.history[-1]
        if result != [self.annual_cost_usd, self.violation, self.feasible]:
            raise ValueError("its result is not the one that its history ends on")
        if self.history[0][0] < 1 or last_gain > self.evaluations:
            raise ValueError("its history goes beyond its evaluations")
        if (self.evaluations_to_convergence or 0) > last_gain:
            raise ValueError("it converges after its last gain")
        _check_steps(self.history)
        return self


def _check_steps(history: list[Step]) -> None:
    for _, cost_usd, violation, feasible in history:
        if feasible and cost_usd is None:
            raise ValueError("a feasible plan has no cost")
        if feasible and (violation is None or violation > _MOST_VIOLATION_IF_FEASIBLE):
            raise ValueError(f"a plan with a violation of {violation or math.nan:g} is marked feasible")
        if not feasible and violation == 0:
            raise ValueError("a plan without a violation is marked infeasible")
    for before, step in pairwise(history):
        if step[0] <= before[0]:
            raise ValueError("its history is out of order")
        if is_worse(step, before):
            raise ValueError(f"its best plan so far gets worse at evaluation {step[0]:,}")


class BestRun(BaseModel, frozen=True):
    """The best run of a series: its vector, with which anyone can check it, and what its plan builds."""

    run: int
    x: list[FiniteFloat] = Field(fail_fast=True)
    sizes: Annotated[dict[str, FiniteFloat], at_most(MAX_TABLE_ROWS)]
    kinds: Annotated[dict[str, str], at_most(MAX_TABLE_ROWS)]
    indicators: Annotated[dict[str, FiniteFloat], at_most(100)]

    @classmethod
    def of(cls, run: int, x: list[float], plan: Plan) -> Self:
        sizes = {name: float(f"{size:.6g}") for name, size in plan.sizes.items() if size > 0}
        kinds = {name: kind for name, kind in plan.kinds.items() if name in sizes}
        return cls(run=run, x=x, sizes=sizes, kinds=kinds, indicators=plan.indicators)


class PackedSeries(BaseModel, frozen=True):
    instance: Label
    fingerprint: str
    placement: Annotated[str, AfterValidator(_placement)]
    algorithm: Label
    best: BestRun | None
    runs: list[PackedRun] = Field(min_length=1, fail_fast=True)

    @property
    def name(self) -> str:
        return f"{quoted(self.algorithm)} on {quoted(self.instance)}"

    @model_validator(mode="after")
    def _has_each_run_once(self) -> Self:
        count = len(self.runs)
        if len({run.run for run in self.runs}) < count:
            raise ValueError(f"{self.name} has two runs of one number")
        if len({run.seed for run in self.runs}) < count - count // _RUNS_FOR_A_CHANCE_SEED:
            raise ValueError(f"{self.name} has two runs of one seed")
        return self
