"""The evaluator beside other power flow solvers, on one core, in one run. Exits 1 if a target is missed.

pip install ".[bench]" && python benchmarks/evaluator
"""

import os
import sys
import time
from collections import defaultdict
from statistics import median

import floor
import numpy as np
from day import ieee118_day
from ours import our_route
from rivals import lightsim_routes, pypower_route
from threadpoolctl import threadpool_limits

from gtep_problem import GTEP, load_case
from gtep_problem.kernel.newton import TOLERANCE_PU

ROUNDS = 15
TURN_SECONDS = 0.05
N_VECTORS = 500
COMPLETE, POWER_FLOW, PEAK = "our complete evaluation", "our power flow alone", "peak"


def seconds_per_call(contenders):
    """Contenders take short turns, so that a change in the machine's speed meets them all. Medians over the rounds."""
    turns = defaultdict(list)
    for _ in range(ROUNDS):
        for name, call in contenders.items():
            calls, started = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - started) < TURN_SECONDS:
                call()
                calls += 1
            turns[name].append(elapsed / calls)
    return {name: median(seconds) for name, seconds in turns.items()}


def verified(routes, day):
    """The routes whose voltages meet the tolerance by an independent admittance matrix."""
    solvers = {}
    for name, solve, voltages in routes:
        solve()
        if (mismatch_pu := day.mismatch_pu(voltages())) <= 1.01 * TOLERANCE_PU:
            solvers[name] = solve
        else:
            print(f"Left out: {name} leaves a mismatch of {mismatch_pu:.1e} p.u.")
    return solvers


def report_floor(tables, seconds):
    count = floor.operations(tables)
    floor_s, system = count * seconds[PEAK] / floor.PEAK_OPERATIONS, tables.system[0]
    print(
        f"\nThe power flow takes {system['steps']} steps and {system['factorisations']} factorisations of 8 hours each:"
    )
    print(f"{count:,} vector multiply-adds, which take {1e6 * floor_s:.1f} us at this core's measured peak.")
    print(f"We are {seconds[POWER_FLOW] / floor_s:.1f} times that floor.\n")
    counts = {function.__name__: floor.instruction_counts(function) for function in floor.INNER_LOOPS}
    for name, (vector, scalar) in counts.items():
        print(f"{name:20}{vector:5} vector and {scalar} scalar floating-point instructions")
    return all(vector > 4 * scalar for vector, scalar in counts.values())


def report_threads(problem, vectors):
    batch = np.tile(vectors, (2, 1))
    seconds = seconds_per_call({n: lambda n=n: problem.evaluate(batch, threads=n) for n in (1, None)})
    speed_up = seconds[1] / seconds[None]
    print(f"\nA batch of {len(batch):,} on {os.cpu_count()} cores: {speed_up:.2f} times as fast as on one")


def main():
    day, problem = ieee118_day(), GTEP(load_case("ieee118", load_level=1.2))
    vectors = np.random.default_rng(0).random((N_VECTORS, problem.n_var))
    diverged = problem.evaluate(vectors).constraints[:, problem.constraint_names.index("power flow")] > 0
    *ours, tables = our_route(day)
    lightsim = verified(((f"lightsim2grid {name}", *route) for name, *route in lightsim_routes(day, TOLERANCE_PU)), day)
    contenders = verified([(POWER_FLOW, *ours), ("PYPOWER", *pypower_route(day, TOLERANCE_PU))], day) | lightsim
    contenders[COMPLETE] = lambda: [problem(vector) for vector in vectors]
    contenders[PEAK] = lambda: floor.multiply_add_at_peak(0.5)
    contenders[PEAK]()
    seconds = seconds_per_call(contenders)
    seconds[COMPLETE] /= N_VECTORS

    fastest_s = min(seconds[name] for name in lightsim)
    print(f"ieee118, 24 hours, to {TOLERANCE_PU:g} p.u.; {diverged.sum()} of {N_VECTORS} random vectors diverge")
    print(f"{'':56}{'us':>10}{'speed':>8}")
    for name in sorted(seconds.keys() - {PEAK}, key=seconds.get):
        print(f"{name:56}{1e6 * seconds[name]:>10,.0f}{fastest_s / seconds[name]:>8.3g}")
    targets = {
        "a complete evaluation at 4 times lightsim2grid's speed": fastest_s / seconds[COMPLETE] >= 4,
        "the power flow at 5 times": fastest_s / seconds[POWER_FLOW] >= 5,
        "vector instructions in the inner loops": report_floor(tables, seconds),
    }
    report_threads(problem, vectors)
    for target, is_met in targets.items():
        print(f"{'met' if is_met else 'MISSED'}: {target}")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
