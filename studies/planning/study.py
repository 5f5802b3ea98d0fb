"""A planning study: which runs it is made of, and which of them its folder holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from gtep_bench.reports.planning.crossing import first_lengths, next_length
from gtep_bench.reports.planning.results import Option, Trial
from gtep_bench.studies.planning.corridor import Corridor
from gtep_bench.studies.planning.method import Method
from gtep_bench.studies.planning.scope import Point, Scope
from gtep_bench.studies.planning.store import PlanningFolder, Stored
from gtep_problem.best_known import best_known
from gtep_problem.reference.verdict import Verdict, rank


class PointRuns(NamedTuple):
    point: Point
    method: Method  # with the encoding that the point's case gets
    runs: list[Stored]  # best first
    missing_seeds: list[int]

    @property
    def lower_bound_usd(self) -> float | None:
        """The highest that is known: shipped, from the solver, or worked out afterwards."""
        known = best_known(self.point.case, **self.point.options.as_keywords())
        bounds_usd = [known.lower_bound_usd if known else None, *(Verdict.of(run.plan).bound_usd for run in self.runs)]
        bounds_usd += [run.record.bound.usd for run in self.runs if run.record.bound]
        return max((bound for bound in bounds_usd if bound is not None), default=None)


class LengthRuns(NamedTuple):
    corridor: Corridor
    points: list[PointRuns]
    trials: list[Trial]  # the lengths whose runs are all stored, in rising order


@dataclass(frozen=True)
class PlanningStudy:
    scopes: list[Scope]
    method: Method
    runs: int
    folder: PlanningFolder

    def stored(self, point: Point) -> PointRuns:
        """The seeds count up, so `gtep solve --seed` repeats any run."""
        method = self.method.for_case(point.case, point.options)
        seeds = range(method.seed, method.seed + self.runs)
        found = {seed: self.folder.read(point, replace(method, seed=seed)) for seed in seeds}
        runs = sorted((run for run in found.values() if run), key=lambda run: rank(run.plan))
        return PointRuns(point, method, runs, [seed for seed, run in found.items() if run is None])

    def stored_lengths(self, scope: Scope, corridor: Corridor) -> LengthRuns:
        """The lengths wait for the case's own plan, and each further one follows from those before it."""
        found, factors = LengthRuns(corridor, [], []), scope.length_factors or first_lengths(corridor.break_even)
        if (widest := self.stored(scope.widest)).missing_seeds:
            return found
        best = widest.runs[0].plan if widest.runs[0].plan.feasible else None
        while factors:
            for factor in factors:
                ac, dc = (self.stored(scope.rival(corridor, factor, kind, best)) for kind in ("AC", "DC"))
                found.points.extend([ac, dc])
                if not (ac.missing_seeds or dc.missing_seeds):
                    found.trials.append(Trial(factor, _option(ac, corridor.ac_lines), _option(dc, (corridor.dc_line,))))
            found.trials.sort(key=lambda trial: trial.factor)
            goes_on = not scope.length_factors and 2 * len(found.trials) == len(found.points)
            factors = [further] if goes_on and (further := next_length(found.trials)) else []
        return found

    def everything(self) -> Iterator[PointRuns]:
        """All that is known so far to be part of the study."""
        for scope in self.scopes:
            yield from map(self.stored, scope.points)
            for corridor in scope.corridors:
                yield from self.stored_lengths(scope, corridor).points

    def count_stored(self) -> int:
        return sum(len(each.runs) for each in self.everything())

    def as_other_code_left_it(self) -> Self | None:
        """The study as another release or version of the algorithm stored it. Two versions never mix."""
        studies = [replace(self, folder=folder) for folder in self.folder.of_other_code(self.method)]
        fullest = max(studies, key=lambda study: study.count_stored(), default=None)
        return fullest if fullest and fullest.count_stored() else None


def _option(stored: PointRuns, lines: tuple[str, ...]) -> Option:
    stem, _, plan = stored.runs[0]
    return Option(
        cost_usd=plan.annual_cost_usd if plan.feasible and plan.annual_cost_usd is not None else math.inf,
        size=sum(plan.sizes.get(name, 0.0) for name in lines),
        seconds=sum(run.record.seconds for run in stored.runs),
        plan_file=f"{stem}.plan.json",
        timed_out=bool(plan.source.get("timed_out")),
    )
