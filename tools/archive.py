"""Makes a suite's archive, instance by instance: `python -m tools.archive --help`. It takes hours, and resumes."""

import argparse
from pathlib import Path

from gtep_bench import run_study
from gtep_bench.studies.definition.suite import SUITES, Suite
from gtep_bench.studies.storage.archive import archive_path
from gtep_bench.studies.storage.export import export_runs
from gtep_bench.studies.storage.folder import StudyFolder


def make(suite: Suite, name: str, work_folder: Path, jobs: int | None) -> None:
    instance = {"label": name, **suite.instances[name]}
    keys = {
        key: getattr(suite, key) for key in ("algorithms", "evaluations", "population", "seed", "runs", "placement")
    }
    runs = run_study(instances=[instance], **keys, out=work_folder / name, jobs=jobs).runs
    if len(faulty := runs[runs["status"] != "ok"]):
        raise SystemExit(f"{name}: {len(faulty)} runs did not spend their budget, so nothing was archived")
    export_runs(StudyFolder(work_folder / name), archive_path(suite.name, name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", help="default: those that the archive lacks")
    parser.add_argument("--suite", choices=SUITES, default="standard")
    parser.add_argument("--work", type=Path, default=Path("results/archive"), help="for the studies, with all plans")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    chosen = SUITES[options.suite]
    lacking = [name for name in chosen.instances if not archive_path(chosen.name, name).is_file()]
    for each in options.instances or lacking:
        make(chosen, each, options.work, options.jobs)
