"""Shed and fuel under linear flow against HiGHS, on seeded vectors. Exits 1 if any differs by more than 1e-6.

python benchmarks/linear_exactness.py [FOLDER]

FOLDER holds a folder of corridor tables for each further system to try.
"""

import sys
import warnings
from pathlib import Path

from linear_grids import grid

from gtep_problem import GTEP, InputWarning, load_case

sys.path.append(str(Path(__file__).parent.parent))
from tests.linear.oracle import NoAnswer, disagreement
from tests.linear.random_cases import random_case, random_plans

TARGET = 1e-6


def sweep(label, cases, n_vectors):
    """`To HiGHS` counts the periods that the simplex left to it, and `Cut short` those with too many branches."""
    differences, n_periods, n_unanswered, n_fallbacks, n_unproven = [], 0, 0, 0, 0
    for seed, case in enumerate(cases):
        problem = GTEP(case, flow="linear")
        vectors, system = random_plans(problem, n_vectors, seed), problem._workspace().tables.system
        problem.evaluate(vectors)
        n_periods += n_vectors * len(case.weights)
        n_fallbacks, n_unproven = n_fallbacks + system["fallbacks"][0], n_unproven + system["unproven"][0]
        for x in vectors:
            try:
                differences.append(disagreement(problem, x))
            except NoAnswer:
                n_unanswered += 1
    counts = (
        len(differences),
        n_unanswered,
        sum(each > TARGET for each in differences),
        n_periods,
        n_fallbacks,
        n_unproven,
    )
    print(f"{label:26}{max(differences):>10.1e}" + "".join(f"{count:>11,}" for count in counts), flush=True)
    return max(differences) <= TARGET


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    folders = sorted(each for folder in sys.argv[1:] for each in Path(folder).iterdir() if each.is_dir())
    headings = "Compared", "No answer", "Differ", "Periods", "To HiGHS", "Cut short"
    print(f"{'Cases':26}{'Worst':>10}" + "".join(f"{heading:>11}" for heading in headings))
    are_met = [
        sweep("random, all features", map(random_case, range(600)), 4),
        sweep("random, wide reactances", (random_case(seed, ["spread"]) for seed in range(200)), 5),
        sweep("random, degenerate", (random_case(seed, ["ties"]) for seed in range(200)), 5),
        sweep("grid of 400", [grid(400)], 20),
        *(sweep(name, [load_case(name)], 5) for name in ("ieee6", "rts24-wind", "island-cables", "rts73")),
        *(sweep(name, [load_case(name)], 2) for name in ("ieee118", "goc500-grown")),
        sweep("ieee24-linear, N-1", [load_case("ieee24-linear", n_minus_1=True)], 5),
        *(sweep(folder.name, [load_case(folder)], 100) for folder in folders),
    ]
    sys.exit(not all(are_met))
