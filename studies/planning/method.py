"""One way to get a plan: a reference solver, a metaheuristic, or a metaheuristic that IPOPT then polishes."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from gtep_bench import algorithms
from gtep_bench.algorithms.registry.parameters import require_count
from gtep_bench.studies.definition.defaults import DEFAULT_EVALUATIONS, DEFAULT_POPULATION, DEFAULT_SEED
from gtep_bench.studies.definition.instance import PLACEMENTS
from gtep_problem import GTEP, Case, InputError, Plan, reference
from gtep_problem.encodings.choice import choose_encoding
from gtep_problem.io.messages import warn
from gtep_problem.network import build_network
from gtep_problem.options import ENCODINGS, Options, choose
from gtep_problem.problem import EVALUATOR_REVISION
from gtep_problem.reference import IPOPT, MILP, SOLVERS, Solver
from gtep_problem.reference.deadline import require_time_limit
from gtep_problem.reference.linear.expressible import require_whole_lines

_WRONG_FLOW = {
    IPOPT: "IPOPT is for AC flow, and this flow is linear. Use --algorithm milp, which is exact, or --flow ac",
    MILP: "milp cannot express AC flow, which is not linear. Add --flow linear, or use --algorithm ipopt",
}


@dataclass(frozen=True, kw_only=True)
class Solved:
    plan: Plan  # complete with its cost and indicators; its `source` says how it was made
    seconds: float  # CPU time
    binding: list[str] = field(default_factory=list)  # why IPOPT found no feasible plan
    failure: str = ""  # the error that ended a metaheuristic before its budget did


@dataclass(frozen=True, kw_only=True)
class Method:
    """A `search`, a `solver`, or one after the other. A solver has a use only for `time_limit`."""

    search: "algorithms.ResolvedAlgorithm | None" = None
    solver: Solver | None = None
    evaluations: int | None = None
    iterations: int | None = None
    population: int = DEFAULT_POPULATION
    seed: int = DEFAULT_SEED
    encoding: str | None = None  # None: the case's default
    placement: str = "plain"  # a shuffled one follows from the seed
    time_limit: float | None = None  # for the solver, in seconds

    @classmethod
    def from_flags(cls, algorithm: str, plugins: Sequence[Path], polish: bool, **flags: Any) -> Self:
        """Finds every fault before any work is done. None stands for a flag that was not given."""
        given = {name: value for name, value in flags.items() if value is not None}
        registered = [name.casefold() for plugin in plugins for name in algorithms.load_plugin(plugin)]
        named = next((each for each in SOLVERS.values() if each.name == algorithm.strip().casefold()), None)
        if named and named.name in registered:
            raise InputError(
                f"{named.name} names a reference solver; register the plugin's algorithm under another name"
            )
        if named and polish:
            raise InputError("--polish starts IPOPT from a metaheuristic's plan; name one with --algorithm")
        time_limit = given.pop("time_limit", None)
        if time_limit is not None and not (named or polish):
            raise InputError("--time-limit is for ipopt, milp and --polish; a metaheuristic's budget is --evaluations")
        require_time_limit(time_limit)
        if named:
            if given:
                warn(f"{named.name} does not use {', '.join(f'--{name}' for name in given)}.")
            return cls(solver=named, time_limit=time_limit)
        if "evaluations" in given and "iterations" in given:
            raise InputError("give the budget as --evaluations or as --iterations, not both")
        if "iterations" not in given:
            given.setdefault("evaluations", DEFAULT_EVALUATIONS)
        for name in given.keys() & {"evaluations", "iterations", "population", "seed"}:
            require_count(name, given[name], least=0 if name == "seed" else 1)
        if given.pop("mirrored", False):
            given["placement"] = "mirrored"
        for name, allowed in (("encoding", ENCODINGS), ("placement", PLACEMENTS)):
            if name in given:
                given[name] = choose(name, given[name], allowed)
        search = algorithms.resolve(algorithm, population=given.get("population", cls.population))
        return cls(search=search, solver=IPOPT if polish else None, time_limit=time_limit, **given)

    def for_case(self, case: Case, options: Options) -> Self:
        """With the encoding that it will search this case in. Refuses a solver or encoding that cannot express it."""
        if self.solver not in (None, SOLVERS[options.flow]):
            raise InputError(_WRONG_FLOW[self.solver])
        if self.solver == IPOPT:
            reference.require_extra()
        if self.solver == MILP:
            require_whole_lines(build_network(case, options))
        if self.search is None:
            return self
        return replace(self, encoding=choose_encoding(build_network(case, options), self.encoding))

    @property
    def mirrored(self) -> bool:
        return self.placement == "mirrored"

    @property
    def label(self) -> str:
        if self.search and self.solver:
            return self.solver.hybrid_label(self.search.name)
        return next(each.name for each in (self.search, self.solver) if each)

    @property
    def identity(self) -> dict[str, Any]:
        """All that a result depends on besides the instance."""
        identity: dict[str, Any] = {"algorithm": self.label, "evaluator": EVALUATOR_REVISION}
        if self.solver:
            identity |= {self.solver.package: self.solver.version, "solver": self.solver.revision}
        if self.time_limit is not None:
            identity["time_limit"] = self.time_limit
        if self.placement == "shuffled":
            identity["placement"] = self.placement
        if self.search is not None:
            names = ("evaluations", "iterations", "population", "seed", "encoding", "mirrored")
            identity |= {"source_hash": self.search.source_hash, **{name: getattr(self, name) for name in names}}
        return identity

    def solve(self, case: Case, options: Options, progress: Callable[[str], None], start: Plan | None = None) -> Solved:
        """Only a solver alone has a use for a `start`."""
        searched = None if self.search is None else self._search(self.search, case, options)
        if searched and (searched.failure or not self.solver):
            return searched
        solve, started = reference.solve, time.process_time()
        start = searched.plan if searched else start
        solution = solve(case, **options.as_keywords(), start=start, progress=progress, time_limit=self.time_limit)
        seconds = time.process_time() - started + (searched.seconds if searched else 0.0)
        return Solved(plan=solution.plan, seconds=seconds, binding=solution.binding)

    def _search(self, search: "algorithms.ResolvedAlgorithm", case: Case, options: Options) -> Solved:
        problem = GTEP(case, **options.as_keywords(), encoding=self.encoding, mirrored=self.mirrored)
        problem.compile()
        settings: dict[str, Any] = {"seed": self.seed, "population": self.population}
        if self.placement == "shuffled":
            settings["placement_seed"] = self.seed
        outcome = algorithms.run(search, problem, **settings, evaluations=self.evaluations, iterations=self.iterations)
        if outcome.best_x is None:
            raise algorithms.AlgorithmError(f"{search.name} failed: {outcome.message}")
        failure = outcome.message if outcome.status == "failed" else ""
        if outcome.message and not failure:
            warn(f"{search.name}: {outcome.message}.")
        source = {"algorithm": search.name, "implementation": search.implementation, **settings}
        source |= {"evaluations": outcome.evaluations, "encoding": problem.encoding, "mirrored": self.mirrored}
        plan = replace(problem.plan(outcome.best_x), source=source)
        return Solved(plan=plan, seconds=outcome.seconds, failure=failure)
