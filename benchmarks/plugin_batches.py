"""What a plugin pays for a batch, beside the same vectors one by one and the evaluator alone, on ieee6 at 60 MW.

python benchmarks/plugin_batches.py
"""

import math

import numpy as np
from timing import side_by_side

from gtep_bench import GTEP, load_case
from gtep_bench.algorithms.running.counter import Counter

if __name__ == "__main__":
    problem = GTEP(load_case("ieee6", peak_mw=60))
    counter, vectors = Counter(problem, math.inf), np.random.default_rng(0).random((2000, problem.n_var))
    ways = {
        "In batches of 80": lambda rows: [counter.evaluate_rows(batch) for batch in np.split(rows, len(rows) // 80)],
        "One by one": lambda rows: [counter.evaluate(row) for row in rows],
    }
    for name, way in ways.items():
        way_us, alone_us, ratio = side_by_side((way, vectors), (problem.evaluate, vectors))
        print(f"{name}: {way_us:.1f} us a vector, {ratio:.2f} times the evaluator's {alone_us:.1f}")
