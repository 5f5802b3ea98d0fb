"""Search for the least cost that the compact encoding can reach, and keep any gain in the shipped best known results.

    python benchmarks/encoding_best.py ieee6-80mw --evaluations 200000

DE starts afresh. CMA-ES then refines the best of its result, the stored vector, and that of the narrower HVDC mode.
"""

import argparse

import cma
import numpy as np
from threadpoolctl import threadpool_limits

from algorithms import run
from algorithms.shipped.cmaes import MAX_VARIABLES_FOR_FULL_COVARIANCE
from gtep_problem import GTEP
from gtep_problem.best_known.store import SLOTS

POPULATION = 60
FIRST_STEP = 0.03
WITHOUT_HVDC = {"appetite for DC lines": 0.0, "appetite for reactive size": 0.0}


def widened(vector, narrow, wide):
    """The same plan as a vector of a mode with more genes."""
    genes = dict(zip(narrow.variable_names, vector, strict=True))
    genes |= WITHOUT_HVDC if narrow.hvdc == "none" else {"appetite for reactive size": 0.0}
    return np.array([genes.get(name, 0.5) for name in wide.variable_names])


def refined(problem, start, evaluations, seed):
    options = {"seed": seed, "verbose": -9, "CMA_diagonal": problem.n_var > MAX_VARIABLES_FOR_FULL_COVARIANCE}
    strategy = cma.CMAEvolutionStrategy(start, FIRST_STEP, options | {"popsize": POPULATION})
    best = start
    for _ in range(evaluations // POPULATION):
        samples = strategy.ask()
        vectors = np.clip(samples, 0, 1)
        fitness = problem.evaluate(vectors).fitness
        strategy.tell(samples, fitness.tolist())
        best = cheapest(problem, [best, vectors[fitness.argmin()]])
    return best


def cheapest(problem, vectors):
    results = problem.evaluate(vectors)
    return np.array(vectors[np.lexsort((results.fitness, ~results.feasible))[0]])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prefix", nargs="?", default="", help="of the instances' names")
    parser.add_argument("--evaluations", type=int, default=100_000, help="of each stage; 0 only widens stored vectors")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    for slot in (slot for name, slot in SLOTS.items() if name.startswith(options.prefix)):
        problem, starts = GTEP(slot.case(), hvdc=slot.hvdc), []
        for other in (other for other in SLOTS.values() if other.load == slot.load):
            if vector := other.known().compact_vector():
                starts.append(vector if other == slot else widened(vector, GTEP(slot.case(), hvdc=other.hvdc), problem))
            if other == slot:
                break
        if options.evaluations:
            budget = {"seed": options.seed, "population": POPULATION, "evaluations": options.evaluations}
            starts.append(run("DE", problem, **budget).best_x)
        slot.offer_vector(refined(problem, cheapest(problem, starts), options.evaluations, options.seed).tolist())
        known = slot.known()
        print(f"{slot.name}: {known.compact_cost_usd / known.annual_cost_usd - 1:.3%} above the best plan", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
