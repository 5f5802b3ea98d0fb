"""The exact solver on the classic expansion systems, against their published optima.

    python benchmarks/classic_systems.py [FOLDER] [--time-limit SECONDS]

FOLDER may hold the corridor tables of the Southern Brazilian and Colombian systems, in `brazil46` and `colombia93`.
Their terms keep them out of this project. Each time is also given as a multiple of that for ieee24-linear.
Exits with 1 if a result contradicts a published one.
"""

import argparse
import math
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from gtep_problem import Case, Plan, check_plan, load_case
from gtep_problem.money import usd
from gtep_problem.reference import solve

# The first is the yardstick. The costs are in the unit of each case.
BUILT_IN = [
    ("ieee24-linear", False, 152e6),
    ("garver6-linear", False, 110e3),
    ("garver6-linear-fixed", False, 200e3),
    ("garver6-linear", True, 180e3),
    ("garver6-linear-fixed", True, 298e3),
]
TABLES = {"brazil46": 72.870, "colombia93": 562.417}
# The best plan published for the Colombian system. A corridor stands once for each new circuit.
COLOMBIAN_PLAN = (
    "15-18 19-82 19-82 27-29 27-64 30-65 30-72 43-88 43-88 50-54 54-56 55-57 55-62 55-84 56-57 62-73 68-86 72-73 82-85"
)


def instances(folder: Path | None) -> Iterator[tuple[str, Case, float]]:
    for name, n_minus_1, published in BUILT_IN:
        yield name + ", N-1" * n_minus_1, load_case(name, n_minus_1=n_minus_1), published
    for name, published in TABLES.items() if folder else ():
        yield name, load_case(folder / name), published


def colombian_plan_holds(case: Case) -> bool:
    corridors = [set(each.split("-")) for each in COLOMBIAN_PLAN.split()]
    sizes = {}
    for ends in corridors:
        line = next(row for row in case.ac_lines if row.status == "candidate" and {row.from_bus, row.to_bus} == ends)
        sizes[line.name] = corridors.count(ends) * line.rating_mva
    check = check_plan(Plan(peak_load_mw=case.peak_load_mw, sizes=sizes), case)
    verdict = "feasible" if check.feasible else "not feasible"
    print(f"\nThe published Colombian plan is {verdict}, at {usd(check.annual_cost_usd)}.")
    return check.feasible and math.isclose(check.annual_cost_usd, TABLES["colombia93"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=120, metavar="SECONDS")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    solve(load_case("garver6-linear"))  # compiles the evaluator
    print("| System | Published | Found | Bound | CPU s | x ieee24-linear |\n|---|---|---|---|---|---|")
    agrees, yardstick = True, None
    for name, case, published in instances(options.folder):
        started = time.process_time()
        solution = solve(case, time_limit=options.time_limit)
        seconds = time.process_time() - started
        yardstick = yardstick or seconds
        found = solution.plan.annual_cost_usd if solution.plan.feasible else math.inf
        bound = -math.inf if solution.lower_bound_usd is None else solution.lower_bound_usd
        agrees &= bound <= published * (1 + 1e-9) and published <= found * (1 + 1e-9)
        cells = [name, usd(published), usd(found), "proven" if solution.proven else usd(bound, round_down=True)]
        print(f"| {' | '.join(cells)} | {seconds:.1f} | {seconds / yardstick:.2f} |", flush=True)
    if options.folder:
        agrees &= colombian_plan_holds(load_case(options.folder / "colombia93"))
    sys.exit(0 if agrees else 1)


if __name__ == "__main__":
    main()
