"""The reference solver's CPU time from a cold start, and what it reaches.

Each time is also given as a multiple of one AC optimal power flow of case118_ieee in PYPOWER, measured in the same run.

    python benchmarks/reference_solver.py [NAME ...] [--against PYTHON]

A name is one of `python -m gtep_problem.best_known table`, or any case, such as pglib:case300_ieee.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack

from pypower.api import case118, ppoption, runopf

DEFAULT_NAMES = (
    "ieee6-80mw-full",
    "ieee118-120-full",
    "rts73-full",
    "garver6",
    "garver6-n-1",
    "pglib:case200_activ",
    "pglib:case300_ieee",
)

# Any release can run this.
SOLVER = """
import json, sys, time
from gtep_problem import check_plan, load_case
from gtep_problem.best_known.store import SLOTS
from gtep_problem.reference import solve

name, time_limit = json.loads(sys.argv[1])
check_plan(SLOTS["garver6"].known().plan(), SLOTS["garver6"].case())  # compiles the evaluator
slot = SLOTS.get(name)
case, known = (slot.case(), slot.known()) if slot else (load_case(name), None)
started = time.process_time()
solution = solve(case, hvdc=slot.hvdc if slot else "full", time_limit=time_limit)
seconds, plan = time.process_time() - started, solution.plan
print(json.dumps({
    "seconds": seconds, "usd": plan.annual_cost_usd if plan.feasible else None, "gap": solution.gap,
    "known_usd": known and known.annual_cost_usd, **plan.source,
}))
"""


def yardstick_seconds():
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        runopf(case118(), ppoption(VERBOSE=0, OUT_ALL=0))
    return time.process_time() - started


def solve_in(pythons, name, time_limit):
    """All start together, so that the machine's other load meets them alike."""
    arguments = ["-I", "-W", "ignore", "-c", SOLVER, json.dumps([name, time_limit])]
    with ExitStack() as stack:
        started = [
            stack.enter_context(subprocess.Popen([each, *arguments], stdout=subprocess.PIPE)) for each in pythons
        ]
        return [json.load(process.stdout) for process in started]


def outcome(result):
    if (usd := result["usd"]) is None:
        return ["proven infeasible" if result["proven_infeasible"] else "nothing feasible", "", ""]
    above = f"{usd / result['known_usd'] - 1:z.4%}" if result["known_usd"] else ""
    return [f"{usd:,.0f}", above, "" if result["gap"] is None else f"{result['gap']:.2%}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=DEFAULT_NAMES)
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    parser.add_argument("--against", metavar="PYTHON", help="the interpreter of another install, to compare with")
    options = parser.parse_args()
    others, yardstick = [options.against] if options.against else [], yardstick_seconds()
    print(f"PYPOWER's optimal power flow: {yardstick:.2f} s\n")
    headings = ["Instance", "CPU s", "x PYPOWER", "$/year", "Above the best known", "Gap to its bound"]
    headings += ["Share of the other's time", "The other's $/year"] * len(others)
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for name in options.names:
        ours, *theirs = solve_in([sys.executable, *others], name, options.time_limit)
        seconds = ours["seconds"]
        cells = [name, f"{seconds:.0f}" + " (time limit)" * ours["timed_out"], f"{seconds / yardstick:.0f}"]
        cells += outcome(ours)
        for other in theirs:
            cells += [f"{seconds / other['seconds']:.2f}", outcome(other)[0]]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
