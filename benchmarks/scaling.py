"""How the time and memory of loading and of one evaluation grow with buses and with periods.

Times are the least CPU time of several repeats. Memory is the peak that Python and NumPy allocate; the kernel
allocates nothing of its own. Growth is linear where a row's ratio is that of the first row.

    python benchmarks/scaling.py
"""

import gc
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable

import numpy as np

from gtep_problem import GTEP, Case, load_case
from gtep_problem.case import TABLES
from gtep_problem.io.cases.writer import save_case
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.kernel.limits import DIVERGED_PU_PER_BUS
from gtep_problem.limits import CONVERGENCE

N_VECTORS = 20
REPEATS = 5


def cpu_ms(action: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(action, setup=gc.enable, timer=time.process_time, repeat=REPEATS, number=1))


def peak_mb(action: Callable[[], object]) -> float:
    tracemalloc.start()
    action()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def over_days(case: Case, n_days: int) -> Case:
    """The same year as `n_days` typical days, each with a little less load than the one before."""
    load = tuple(share * (1 - 0.01 * day) for day in range(n_days) for share in case.profiles["load"])
    update = {
        "period_labels": tuple(f"{day + 1}-{hour}" for day in range(n_days) for hour in case.period_labels),
        "weights": tuple(weight / n_days for weight in case.weights) * n_days,
        "profiles": {name: values * n_days for name, values in case.profiles.items()} | {"load": load},
    }
    return case.model_copy(update=update)


def newton_work(problem: GTEP, vectors: np.ndarray) -> dict[str, float]:
    """What the time of a power flow depends on, besides the size of the case."""
    tables, steps = problem._workspace().tables, []
    for vector in vectors:
        problem(vector)
        steps.append(tables.system["steps"][0] / len(tables.batches))
    return {
        "Newton steps for eight periods": float(np.mean(steps)),
        "Block updates in a factorisation": len(tables.links) + 2 * len(tables.updates),
        "Bits of the Jacobian": 8 * tables.gap["p"].itemsize,
    }


def measure(case: Case) -> dict[str, float]:
    problem = GTEP(case)
    problem.compile()
    vectors = np.random.default_rng(0).random((N_VECTORS, problem.n_var))
    # A power flow that diverges takes more Newton steps, so those vectors are also timed apart.
    solvable = vectors[
        problem.evaluate(vectors).constraints[:, CONVERGENCE.group] < DIVERGED_PU_PER_BUS * len(case.buses)
    ]
    with tempfile.TemporaryDirectory() as folder:
        save_case(case, folder)
        return {
            "Elements x periods": sum(len(getattr(case, table)) for table in TABLES) * len(case.weights),
            "Variables": problem.n_var,
            "Loading the folder, ms": cpu_ms(lambda: load_case(folder)),
            "Loading the folder, MB": peak_mb(lambda: load_case(folder)),
            "Setting up the problem, ms": cpu_ms(lambda: GTEP(case).compile()),
            f"Random vectors of {N_VECTORS} that converge": len(solvable),
            **newton_work(problem, solvable),
            "One evaluation that converges, ms": cpu_ms(lambda: problem.evaluate(solvable)) / len(solvable),
            "One evaluation, mean of all, ms": cpu_ms(lambda: problem.evaluate(vectors)) / N_VECTORS,
            "Setting up and one evaluation, MB": peak_mb(lambda: GTEP(case)(vectors[0])),
        }


def main() -> None:
    small = import_case("pglib:case118_ieee", Recipe(line_limits=False)).case
    base, more_buses, more_periods = map(
        measure, (small, import_case("pglib:case1354_pegase", Recipe(line_limits=False)).case, over_days(small, 10))
    )
    print("| | 118 buses, 24 periods | 1,354 buses | ratio | 240 periods | ratio |")
    print("|---|---|---|---|---|---|")
    for row, value in base.items():
        digits = 0 if isinstance(value, int) else 2
        others = (f"{other[row]:,.{digits}f} | {other[row] / value:.1f}" for other in (more_buses, more_periods))
        print(f"| {row} | {value:,.{digits}f} | {' | '.join(others)} |")


if __name__ == "__main__":
    main()
