"""Try every single-objective optimizer of the libraries on ieee6, twice with one seed, and list those at fault.

python benchmarks/library_survey.py [--evaluations N] [niapy: mealpy:Class ...]
"""

import argparse
from collections import Counter
from collections.abc import Iterator

from gtep_bench.algorithms import AlgorithmError, resolve
from gtep_bench.algorithms.conformance import TrialProcess, Unfinished
from gtep_bench.algorithms.registry.resolution import LIBRARIES, adapter_for
from gtep_problem import GTEP, load_case

POPULATION = 80
TIME_LIMIT_S = 20


def verdict(process: TrialProcess, name: str, evaluations: int) -> tuple[str, str]:
    settings = {"seed": 1, "population": POPULATION, "evaluations": evaluations}
    try:
        resolve(name, population=POPULATION)
    except AlgorithmError as error:
        return "refused", str(error)
    first = process.trial(name, {}, **settings)
    if first.outcome.status != "ok":
        return first.outcome.status, first.outcome.message
    if not process.trial(name, {}, **settings).repeats(first):
        return "does not repeat", first.outcome.message
    return "leaves the bounds" if first.outcome.clipped else "passes", first.outcome.message


def survey(problem: GTEP, names: list[str], evaluations: int) -> Iterator[tuple[str, str, str]]:
    waiting = iter(names)
    while True:
        with TrialProcess(problem, [], TIME_LIMIT_S) as process:
            for name in waiting:
                try:
                    yield name, *verdict(process, name, evaluations)
                except Unfinished as error:
                    yield name, "unfinished", str(error)
                    break
            else:
                return


def all_of(library: str) -> list[str]:
    return sorted(f"{library}:{name}" for name in adapter_for(library).library_classes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="LIBRARY:NAME, or LIBRARY: for all of it; default: all but Nevergrad")
    parser.add_argument("--evaluations", type=int, default=1200)
    options = parser.parse_args()
    wanted = options.names or [f"{library}:" for library in LIBRARIES if library != "nevergrad"]
    names = [name for each in wanted for name in (all_of(each[:-1]) if each.endswith(":") else [each])]
    problem = GTEP(load_case("ieee6", peak_mw=60))
    problem.compile()
    tally: Counter[tuple[str, str]] = Counter()
    for name, finding, detail in survey(problem, names, options.evaluations):
        tally[name.partition(":")[0], finding] += 1
        if finding != "passes":
            print(f"{name:<48}{finding:<19}{detail}", flush=True)
    print()
    for (library, finding), count in sorted(tally.items()):
        print(f"{library:<10}{finding:<19}{count:>4}")


if __name__ == "__main__":
    main()
