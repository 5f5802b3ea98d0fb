"""The time of `gtep compare --suite standard`, which runs nothing, beside that of release 16c10d3, in one run.

    python benchmarks/suite_page.py

Both show the thirteen algorithms that the release has archived.
Needs the git history, and seaborn for the release. Times are CPU times of the whole command, with its bytecode
compiled as after `pip install`. Exits 1 if it takes more than half of the release's time.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from against_release import ROOT, unpack_release

RELEASE = "16c10d3"
TARGET = 0.5
ARCHIVED = ("--algorithms", "RPO,ALO,CSA,SCA,GWO,TLBO,ABC,GA,PSO,random,DE,CMAES,epsDE")
GTEP = "from gtep_bench.studies.cli.main import main; main()"


def page_seconds(checkout, out, *flags):
    environment = os.environ | {
        "PYTHONPATH": str(checkout),
        "PYTHONPYCACHEPREFIX": str(out.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", GTEP, "compare", "--suite", "standard", "--out", out, *flags]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=checkout, env=environment, check=True, stdout=subprocess.DEVNULL)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = {"then": unpack_release(Path(scratch, "release"), RELEASE), "now": ROOT}
        for name, checkout in checkouts.items():
            page_seconds(checkout, Path(scratch, f"{name}-warm-up"), "--only", "garver6", "--algorithms", "DE,RPO")
        turns = [
            [page_seconds(checkout, Path(scratch, f"{name}-{turn}"), *ARCHIVED) for name, checkout in checkouts.items()]
            for turn in range(rounds)
        ]
    old_s, new_s = map(median, zip(*turns, strict=True))
    share = median(new / old for old, new in turns)
    print(f"The suite's page: {old_s:.1f} s then, {new_s:.1f} s now: {share:.2f} of the time")
    print(f"  The target of {TARGET:g} is {'met' if share <= TARGET else 'MISSED'}.")
    sys.exit(share > TARGET)


if __name__ == "__main__":
    main()
