"""This checkout beside the last release, in one run: evaluations, and the time to a first result.

    python benchmarks/against_release.py [--start-up]

Needs the git history. Times are CPU times. Exits 1 if a fitness differs, or if this checkout is slower.
"""

import argparse
import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "16c10d3"
ROUNDS = 41
# Repeats of one comparison differ by about this much.
NOISE = 0.03
INSTANCES = {
    "ieee6 at 60 MW": "'ieee6', peak_mw=60",
    "ieee118 at 120%": "'ieee118', load_level=1.2",
    "garver6 with N-1": "'garver6', n_minus_1=True",
    "rts24-whole": "'rts24-whole'",
}

# Each line that it reads starts one short turn.
EVALUATOR = """
import sys, time, numpy as np
from gtep_problem import GTEP, load_case
problem = GTEP(load_case({case}))
vectors = np.random.default_rng(0).random((50_000 // problem.n_var, problem.n_var))
print(problem.evaluate(vectors).fitness.sum().hex(), flush=True)
for _ in sys.stdin:
    started = time.process_time()
    for vector in vectors:
        problem(vector)
    print((time.process_time() - started) / len(vectors), flush=True)
"""
SOLVE = "from studies.cli.main import main; main()"


def unpack_release(folder, release=RELEASE):
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python_in(checkout, *arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"} | environment
    return {"args": [sys.executable, "-c", *arguments], "cwd": checkout, "env": environment, "text": True}


def turn(process):
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare_evaluations(release, name, case):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen(**python_in(release, EVALUATOR.format(case=case)), **pipes) as old,
        subprocess.Popen(**python_in(ROOT, EVALUATOR.format(case=case)), **pipes) as new,
    ):
        is_same = old.stdout.readline() == new.stdout.readline()
        turns = [(turn(old), turn(new)) for _ in range(ROUNDS)]
    old_us, new_us = (1e6 * median(seconds) for seconds in zip(*turns, strict=True))
    speed = median(old_s / new_s for old_s, new_s in turns)
    fitness = "the same fitnesses" if is_same else "OTHER FITNESSES"
    print(f"{name}: {old_us:.1f} us then, {new_us:.1f} us now: {speed:.2f} times as fast, with {fitness}")
    return is_same and speed >= 1 - NOISE


def solve_seconds(checkout, scratch):
    """Of the first `gtep solve` with nothing compiled, and of the median of three more."""
    seconds = []
    for _ in range(4):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = (SOLVE, "solve", "--algorithm", "DE", "--out", str(scratch), "--force")
        subprocess.run(**python_in(checkout, *command, NUMBA_CACHE_DIR=str(scratch)), check=True, capture_output=True)
        seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return seconds[0], median(seconds[1:])


def compare_start_up(release, scratch):
    old, new = solve_seconds(release, scratch / "old"), solve_seconds(ROOT, scratch / "new")
    for name, old_s, new_s in zip(("The first", "A later"), old, new, strict=True):
        print(f"{name} gtep solve: {old_s:.1f} s then, {new_s:.1f} s now: {new_s / old_s:.2f} of the time")
    return all(new_s <= (1 + NOISE) * old_s for old_s, new_s in zip(old, new, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--start-up", action="store_true", help="time gtep solve instead of single evaluations")
    parser.add_argument("--release", type=Path, help="a checkout of the release, to spare unpacking and compiling it")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        release = options.release or unpack_release(Path(scratch, "release"))
        if options.start_up:
            met = [compare_start_up(release, Path(scratch))]
        else:
            met = [compare_evaluations(release, *instance) for instance in INSTANCES.items()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
