"""Have the workers of `studies.execution` make what a planning study's folder lacks."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gtep_bench.algorithms import AlgorithmError
from gtep_bench.reports.planning.results import ACCURACY
from gtep_bench.reports.rendering.wording import counted
from gtep_bench.studies.execution.pools import Pool
from gtep_bench.studies.planning.study import PlanningStudy, PointRuns
from gtep_bench.studies.planning.task import Answer, PlanningTask, PlanningWork
from gtep_problem import InputError, reference
from gtep_problem.best_known import best_known
from gtep_problem.io.messages import warn
from gtep_problem.money import usd
from gtep_problem.network import build_network
from gtep_problem.reference.linear.expressible import continuous_lines

Step = tuple[PointRuns, PlanningTask]


def solve_missing(study: PlanningStudy, pool: Pool, say: Callable[[str], None]) -> None:
    """In rounds, since the next length of a corridor, the PLCCs and the bounds follow from earlier runs."""
    while runs := list(_missing_runs(study)):
        say(f"{counted(len(runs), 'run')} to do on {pool.describe()}.")
        left = Counter(id(stored) for stored, _ in runs)
        for (stored, task), solved in _results(pool, runs):
            study.folder.write(stored.point, replace(stored.method, seed=task.seed), solved)
            left[id(stored)] -= 1
            if not left[id(stored)]:
                plan = study.stored(stored.point).runs[0].plan
                result = f"{usd(plan.annual_cost_usd or 0.0)} $/year" if plan.feasible else "no feasible plan"
                say(f"{len(runs) - left.total()}/{len(runs)} {stored.point.label}: {result}")
    if further := _missing_further_steps(study):
        say(f"PLCC and bounds: {len(further):,} to do.")
    for (stored, task), result in _results(pool, further):
        best = study.stored(stored.point).runs[0]
        study.folder.update(best._replace(record=best.record.model_copy(update={task.step: result})))


def _missing_runs(study: PlanningStudy) -> Iterator[Step]:
    for stored in (each for each in study.everything() if each.missing_seeds):
        work = PlanningWork.of(stored.point, stored.method)
        yield from ((stored, PlanningTask(work, "run", seed, stored.point.start)) for seed in stored.missing_seeds)


def _missing_further_steps(study: PlanningStudy) -> list[Step]:
    steps = []
    for scope in study.scopes:
        plain = [study.stored(point) for point in scope.points if point.price_factor == 1]
        for each in plain:
            work, (_, record, plan) = PlanningWork.of(each.point, each.method), each.runs[0]
            if plan.feasible and record.plcc is None:
                steps.append((each, PlanningTask(work, "plcc", each.method.seed, plan)))
            if each.point.options.hvdc == "none" and record.bound is None and _may_prove_a_saving(each, plain):
                steps.append((each, PlanningTask(work, "bound", each.method.seed)))
    try:
        if any(stored.point.options.flow == "ac" for stored, _ in steps):
            reference.require_extra()
    except InputError as error:
        warn(f"PLCC is left out, and no bound is worked out: {error}")
        return []
    return steps


def _may_prove_a_saving(baseline: PointRuns, others: list[PointRuns]) -> bool:
    """The solver's own bound rests on a few mean periods of a large case, and a metaheuristic has none."""
    plans = [each.runs[0].plan for each in others if each.point.load == baseline.point.load]
    cheapest_usd = min((plan.annual_cost_usd or 0.0 for plan in plans if plan.feasible), default=math.inf)
    point, without = baseline.point, baseline.runs[0].plan
    without_usd = (without.annual_cost_usd or 0.0) if without.feasible else math.inf
    if best_known(point.case, **point.options.as_keywords()):
        return False
    if point.options.flow == "linear" and continuous_lines(build_network(point.case, point.options)):
        return False  # nothing gives a bound
    return (baseline.lower_bound_usd or -math.inf) <= cheapest_usd < (1 - ACCURACY) * without_usd


def _results(pool: Pool, steps: list[Step]) -> Iterator[tuple[Step, Any]]:
    """Each result as it comes. A failure is raised only at the end, so that it costs no other run."""
    failures = {}
    for position, answer in pool.run([task for _, task in steps]):
        if not isinstance(answer, Answer):
            answer = Answer(None, [], answer.outcome.message)
        for note in answer.notes:
            warn(note)
        if answer.failure:
            failures[position] = answer.failure
        else:
            yield steps[position], answer.result
    if failures:
        stored, task = steps[min(failures)]
        what = {"run": stored.method.label, "plcc": "PLCC", "bound": "The lower bound"}[task.step]
        seed = f", seed {task.seed}" if stored.method.search else ""
        raise AlgorithmError(
            f"{what} failed on {stored.point.label}{seed}: {failures[min(failures)]}\n{len(failures):,} of "
            f"{len(steps):,} failed. The others are stored, and --report-only reports them."
        )
