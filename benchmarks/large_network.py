"""A random vector on 300 buses beside one on 118, in each encoding. Exits 1 if it takes over 4 times as long.

python benchmarks/large_network.py
"""

import sys
import warnings

import numpy as np
from timing import side_by_side

from gtep_problem import GTEP, InputWarning, load_case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe

TARGET = 4
N_VECTORS = 40


def ratio(encoding):
    cases = import_case("pglib:case300_ieee", Recipe(line_limits=False)).case, load_case("ieee118", load_level=1.2)
    problems = [GTEP(case, encoding=encoding) for case in cases]
    sides = [(each.evaluate, np.random.default_rng(0).random((N_VECTORS, each.n_var))) for each in problems]
    large_us, small_us, result = side_by_side(*sides)
    print(f"{encoding:10}{large_us:>14,.0f}{small_us:>14,.0f}{result:>8.1f}", flush=True)
    return result


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    print(f"{'Encoding':10}{'300 buses, us':>14}{'118 buses, us':>14}{'Ratio':>8}")
    sys.exit(max(map(ratio, ("adaptive", "compact"))) > TARGET)
