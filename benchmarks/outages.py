"""An evaluation with k outage periods beside one with k ordinary periods. Exits 1 if it takes over 1.5 times as long.

python benchmarks/outages.py
"""

import sys
import warnings

import numpy as np
from timing import side_by_side

from gtep_problem import GTEP, InputWarning, load_case

TARGET = 1.5
N_VECTORS = 30


def ratio(name, encoding):
    with_outages = load_case(name, n_minus_1=True)
    cases = with_outages, with_outages.model_copy(update={"outages": ()})
    problems = [GTEP(case, encoding=encoding) for case in cases]
    # The same plans on both sides. The direct encoding has more variables with outages, and they come last.
    spread = 1.0 if encoding == "adaptive" else 0.1
    vectors = 0.5 + spread * (np.random.default_rng(0).random((N_VECTORS, problems[0].n_var)) - 0.5)
    outages_us, ordinary_us, result = side_by_side(*((each.evaluate, vectors[:, : each.n_var]) for each in problems))
    k = sum(map(bool, with_outages.outages))
    print(f"{name:10}{encoding:10}{k:>5}{outages_us:>12,.0f}{ordinary_us:>14,.0f}{result:>8.2f}", flush=True)
    return result


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    print(f"{'Case':10}{'Encoding':10}{'k':>5}{'Outages, us':>12}{'Ordinary, us':>14}{'Ratio':>8}")
    instances = [(name, "adaptive") for name in ("garver6", "ieee6", "ieee24")] + [("garver6", "direct")]
    sys.exit(max(ratio(*instance) for instance in instances) > TARGET)
