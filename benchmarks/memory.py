"""Peak memory of a run on ieee6, at a budget and at ten times that. Exits 1 if any grows by more than 1 MB.

    python benchmarks/memory.py [--evaluations N] [ALGORITHM ...]

The peak is of all that Python and NumPy allocate during the run, the libraries' own histories included. A population
of 20 makes many iterations, which is what those histories grow with.
"""

import argparse
import gc
import sys
import tracemalloc

from algorithms import BASELINES, PAPER_ALGORITHMS, resolve, run
from gtep_problem import GTEP, load_case

POPULATION = 20
FLAT_WITHIN_MB = 1.0


def peak_mb(name: str, problem: GTEP, evaluations: int) -> float:
    algorithm = resolve(name)
    gc.collect()
    tracemalloc.start()
    outcome = run(algorithm, problem, seed=1, population=POPULATION, evaluations=evaluations)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if outcome.status != "ok":
        sys.exit(f"{name}: {outcome.message}")
    return peak_bytes / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=PAPER_ALGORITHMS + BASELINES)
    parser.add_argument("--evaluations", type=int, default=3000)
    options = parser.parse_args()
    problem = GTEP(load_case("ieee6", peak_mw=60))
    budgets = options.evaluations, 10 * options.evaluations
    print(f"{'peak MB at':<22}{budgets[0]:>10,}{budgets[1]:>10,}")
    growth_mb = []
    for name in options.names:
        peak_mb(name, problem, 10 * POPULATION)  # first use imports modules and fills caches
        short_mb, long_mb = (peak_mb(name, problem, budget) for budget in budgets)
        growth_mb.append(long_mb - short_mb)
        print(f"{name:<22}{short_mb:>10.2f}{long_mb:>10.2f}", flush=True)
    sys.exit(max(growth_mb) > FLAT_WITHIN_MB)


if __name__ == "__main__":
    main()
