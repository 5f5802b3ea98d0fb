"""Linear flow beside one LP in highspy for each evaluation, and how its time grows. Exits 1 if a target is missed.

python benchmarks/linear_speed.py [FOLDER]

FOLDER holds a folder of corridor tables for each system to time. A grid of 100 buses is always timed.
"""

import resource
import sys
import warnings
from pathlib import Path

import highspy
import numpy as np
from linear_grids import as_vectors, good_plan, grid, neighbours
from timing import side_by_side

from gtep_problem import GTEP, InputWarning, load_case
from gtep_problem.io.cases.n_minus_1 import with_n_minus_1

TARGETS = {"random": 10, "neighbours": 5, "sparse": 5}
MOST_GROWTH, MOST_MB = 8, 600
N_VECTORS, N_GRIDS = 60, 5


class Highs:
    """The least load shed, with a flow for each corridor. A new plan changes only the corridors that differ.

    The model and its basis are kept, and only the objective is read.
    """

    def __init__(self, case):
        self.highs = highs = highspy.Highs()
        highs.silent()
        angle = {bus.bus: highs.addVariable(-np.inf, np.inf) for bus in case.buses}
        highs.changeColBounds(angle[case.reference_bus].index, 0, 0)
        into = {bus.bus: highs.addVariable(0, bus.load_mw / case.base_mva, obj=1) for bus in case.buses}
        for unit in case.units:
            into[unit.bus] = into[unit.bus] + highs.addVariable(0, (unit.p_max_mw or unit.rating_mva) / case.base_mva)
        circuits = {}
        for line in case.ac_lines:
            circuits.setdefault((line.from_bus, line.to_bus, line.x_pu, line.rating_mva), []).append(line)
        self.corridors, self.existing, place = [], [], {}
        for (start, end, x_pu, rating_mva), lines in circuits.items():
            flow = highs.addVariable(0, 0)
            into[start], into[end] = into[start] - flow, into[end] + flow
            ends = angle[start].index, angle[end].index
            place |= {line.name: len(self.corridors) for line in lines}
            self.corridors.append(
                (highs.addConstr(flow == 0).index, flow.index, *ends, x_pu, rating_mva / case.base_mva)
            )
            self.existing.append(sum(line.copies or 1 for line in lines if line.status == "existing"))
        for bus in case.buses:
            highs.addConstr(into[bus.bus] == bus.load_mw / case.base_mva)
        candidates = [line for line in case.ac_lines if line.status == "candidate"]
        self.places = np.array([place[line.name] for line in candidates])
        self.levels = np.array([line.copies + 1 for line in candidates])
        self.existing, self.counts = np.array(self.existing), np.zeros(len(self.corridors))

    def __call__(self, x):
        highs, counts = self.highs, self.existing.copy()
        counts[self.places] += (x * self.levels).astype(int)
        for corridor in np.flatnonzero(counts != self.counts).tolist():
            row, flow, start, end, x_pu, rating_pu = self.corridors[corridor]
            count = int(counts[corridor])
            highs.changeCoeff(row, start, -count / x_pu)
            highs.changeCoeff(row, end, count / x_pu)
            highs.changeColBounds(flow, -count * rating_pu, count * rating_pu)
        self.counts = counts
        highs.run()
        return highs.getObjectiveValue()


def kinds_of_vector(problem, seed=0):
    """Sparse plans build one circuit in a tenth of the corridors, and are heavily overloaded."""
    rng = np.random.default_rng(seed)
    return {
        "random": rng.random((N_VECTORS, problem.n_var)),
        "neighbours": as_vectors(problem, neighbours(problem, good_plan(problem), N_VECTORS, rng)),
        "sparse": as_vectors(problem, rng.random((N_VECTORS, problem.n_var)) < 0.1),
    }


def one_by_one(function):
    return lambda vectors: [function(x) for x in vectors]


def against_highs(case):
    problem, highs = GTEP(case), Highs(case)
    for kind, vectors in kinds_of_vector(problem).items():
        assert np.abs(problem.evaluate(vectors).violation - one_by_one(highs)(vectors)).max() < 1e-6
        highs_us, our_us, ratio = side_by_side((one_by_one(highs), vectors), (one_by_one(problem), vectors))
        print(f"{case.name:14}{kind:12}{our_us:>10,.1f}{highs_us:>12,.0f}{ratio:>8.1f}", flush=True)
        yield ratio >= TARGETS[kind]


def steps_so_far(problems):
    return sum(int(problem._workspace().tables.system["steps"][0]) for problem in problems)


def growth(n_buses):
    """Over several grids of each size, since one may be harder than another."""
    sizes = [[GTEP(grid(size, seed)) for seed in range(N_GRIDS)] for size in (4 * n_buses, n_buses)]
    vectors = [[kinds_of_vector(problem) for problem in problems] for problems in sizes]
    for kind in TARGETS:
        calls = [
            [(problem, x) for problem, own in zip(problems, each, strict=True) for x in own[kind][::3]]
            for problems, each in zip(sizes, vectors, strict=True)
        ]
        before = list(map(steps_so_far, sizes))
        large_us, small_us, ratio = side_by_side(*((one_by_one(lambda call: call[0](call[1])), each) for each in calls))
        large_steps, small_steps = np.subtract(list(map(steps_so_far, sizes)), before)
        label = f"{n_buses} to {4 * n_buses}"
        print(f"{label:14}{kind:12}{small_us:>10,.1f}{large_us:>12,.1f}{ratio:>8.1f}{large_steps / small_steps:>8.1f}")
        yield ratio <= MOST_GROWTH


def outages(n_buses):
    case = grid(n_buses)
    secure, plain = GTEP(with_n_minus_1(case)), GTEP(case)
    for kind, vectors in kinds_of_vector(plain).items():
        secure_us, plain_us, ratio = side_by_side((secure.evaluate, vectors[:5]), (plain.evaluate, vectors[:5]))
        label = f"{len(secure.case.weights)} periods"
        print(f"{label:14}{kind:12}{plain_us:>10,.1f}{secure_us:>12,.0f}{ratio:>8.1f}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    folders = sorted(each for folder in sys.argv[1:] for each in Path(folder).iterdir() if each.is_dir())
    print(f"{'System':14}{'Vectors':12}{'Ours, us':>10}{'HiGHS, us':>12}{'Ratio':>8}")
    are_met = [is_met for case in (*map(load_case, folders), grid(100)) for is_met in against_highs(case)]
    print(f"\n{'Buses':14}{'Vectors':12}{'Small, us':>10}{'Large, us':>12}{'Ratio':>8}{'Steps':>8}")
    are_met += [is_met for n_buses in (25, 50, 100) for is_met in growth(n_buses)]
    print(f"\n{'100 buses':14}{'Vectors':12}{'Plain, us':>10}{'N-1, us':>12}{'Ratio':>8}")
    outages(100)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nPeak memory: {peak_mb:.0f} MB")
    sys.exit(not all(are_met) or peak_mb > MOST_MB)
