"""Suites: frozen lists of instances, with the settings of their archived runs. Imports nothing heavy."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from gtep_bench.studies.definition.instance import Instance
from gtep_problem.errors import InputError
from gtep_problem.generated import SUITE_FAMILIES, SUITE_SEEDS, case_name
from gtep_problem.io.messages import did_you_mean, quoted

if TYPE_CHECKING:
    from gtep_problem import GTEP
    from gtep_problem.best_known import BestKnown


@dataclass(frozen=True)
class Suite:
    """`instances` has the keys of a study file for each instance, by name. Any change needs a new suite name."""

    name: str
    description: str
    instances: dict[str, dict[str, Any]]
    algorithms: tuple[str, ...]  # those of its archive
    evaluations: int
    population: int
    seed: int
    runs: int
    placement: str
    is_generated: bool = False  # each instance is one of the family of its name

    def archived_name(self, name: str) -> str | None:
        """The archive's spelling of an algorithm's name, if it has runs of it."""
        return next((each for each in self.algorithms if each.casefold() == name.casefold()), None)


_ALL_NINETEEN = (
    "RPO", "ALO", "CSA", "SCA", "GWO", "TLBO", "ABC", "GA", "PSO", "random", "DE", "CMAES", "epsDE",
    "LSHADE", "intCMAES", "ILS", "greedy", "CBGA", "memetic",
)  # fmt: skip
STANDARD = Suite(
    name="standard",
    description="The paper's system and others, of 6 to 500 buses, with archived runs",
    instances={
        "ieee6-60": {"case": "ieee6", "peak_mw": 60.0, "encoding": "compact"},
        "ieee6-80": {"case": "ieee6", "peak_mw": 80.0, "encoding": "compact"},
        "garver6": {"case": "garver6", "encoding": "adaptive"},
        "garver6-n-1": {"case": "garver6", "n_minus_1": True, "encoding": "adaptive"},
        "island-cables": {"case": "island-cables", "encoding": "adaptive"},
        "ieee24": {"case": "ieee24", "encoding": "adaptive"},
        "rts24-wind": {"case": "rts24-wind", "encoding": "adaptive"},
        "rts24-whole": {"case": "rts24-whole", "encoding": "adaptive"},
        "ieee39-whole": {"case": "ieee39-whole", "encoding": "adaptive"},
        "ieee57-grown": {"case": "ieee57-grown", "encoding": "compact"},
        "ieee118-120": {"case": "ieee118", "load_level": 1.2, "encoding": "compact"},
        "goc500-grown": {"case": "goc500-grown", "encoding": "compact"},
    },
    algorithms=_ALL_NINETEEN,
    evaluations=30_000,
    population=80,
    seed=1,
    runs=30,
    placement="shuffled",
)


def generated_instances(seed: int) -> dict[str, dict[str, Any]]:
    return {family: {"case": case_name(family, seed)} for family in SUITE_FAMILIES}


HARD = Suite(
    name="hard",
    description="Generated grids of 18 to 400 buses, with archived runs",
    instances=generated_instances(SUITE_SEEDS["hard"]),
    algorithms=("DE", "CMAES", "epsDE", "LSHADE", "intCMAES", "ILS", "greedy", "CBGA", "memetic"),
    evaluations=20_000,
    population=80,
    seed=1,
    runs=30,
    placement="shuffled",
    is_generated=True,
)
TRAINING = replace(
    HARD,
    name="training",
    description="Other grids of the same families, to tune on",
    instances=generated_instances(SUITE_SEEDS["training"]),
    algorithms=(),
)
SUITES = {suite.name: suite for suite in (HARD, STANDARD, TRAINING)}


def suite_named(name: object) -> Suite:
    if (key := str(name).strip().lower()) not in SUITES:
        advice = did_you_mean(key, SUITES) or f"; choose from {', '.join(SUITES)}"
        raise InputError(f"there is no suite {quoted(name)}{advice}")
    return SUITES[key]


@dataclass(frozen=True)
class SuiteProblem:
    """One instance of a suite. `evaluations` is the budget of its archived runs."""

    name: str
    problem: "GTEP"
    best_known: "BestKnown"
    evaluations: int


def load_suite(name: str = STANDARD.name) -> list[SuiteProblem]:
    """The suite's problems, in the unit cube. Shuffling the box is part of a run: see `run`'s `placement_seed`."""
    from gtep_problem.best_known import best_known

    suite, problems = suite_named(name), []
    for label, keys in suite.instances.items():
        problem = Instance.from_flags(**keys).problem(with_advice=False)
        known = best_known(problem.case, **problem.options.as_keywords())
        assert known is not None
        problems.append(SuiteProblem(label, problem, known, suite.evaluations))
    return problems
