"""Keeps a long study's runs in little space, and restores its folder: `python -m tools.kept_runs --help`.

A restored folder resumes, also under the release that began it, and gives the same tables. It has thinned histories,
and a vector and a plan only for the best run of each series.
"""

import argparse
import json
import lzma
from pathlib import Path
from typing import Any

from gtep_bench.studies.storage.folder import MANIFEST_FILE, StudyFolder, plan_path
from gtep_bench.studies.storage.manifest import Series
from gtep_bench.studies.storage.thinning import thinned
from gtep_problem.io.tables.text import write_atomically


def pack(folder: Path, kept: Path) -> None:
    """One file for each series, so that a finished one never changes."""
    study = StudyFolder(folder).read_manifest()
    # What an algorithm with one evaluation for each member spends: all can be compared there.
    common_evaluations = study.settings.population * (1 + (study.settings.iterations or 0))
    write_atomically(kept / MANIFEST_FILE, (folder / MANIFEST_FILE).read_bytes())
    for series in study.series:
        if files := _files(folder, series, common_evaluations):
            name = series.folder.removeprefix("runs/").replace("/", "_")
            write_atomically(kept / f"{name}.json.xz", lzma.compress(json.dumps(files, separators=(",", ":")).encode()))


def _files(folder: Path, series: Series, common_evaluations: int) -> dict[str, Any]:
    """As they are stored, so that each keeps its format."""
    records, files = list(StudyFolder(folder).read_runs(series)), {}
    best = min((each for each in records if each.outcome.best_x), key=lambda each: each.outcome.standing, default=None)
    for record in records:
        path, history = f"{series.folder}/{record.run:03}.json", record.outcome.history
        exact = [step for step in history if step[0] <= common_evaluations][-1:]
        steps = {step[0]: step for step in (*thinned(history), *exact)}
        files[path] = json.loads((folder / path).read_bytes())
        files[path]["outcome"]["history"] = sorted(steps.values())
        if record is best:
            files[plan_path(series, record.run)] = json.loads((folder / plan_path(series, record.run)).read_bytes())
        else:
            files[path]["outcome"]["best_x"] = None
    return files


def unpack(kept: Path, folder: Path) -> None:
    """Files that the folder has already are left as they are."""
    files = {MANIFEST_FILE: json.loads((kept / MANIFEST_FILE).read_bytes())}
    for packed in kept.glob("*.json.xz"):
        files |= json.loads(lzma.decompress(packed.read_bytes()))
    for path, content in files.items():
        if not (folder / path).exists():
            write_atomically(folder / path, json.dumps(content) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=("pack", "unpack"))
    parser.add_argument("source", type=Path, help="the study's folder, or that of the kept runs")
    parser.add_argument("target", type=Path, help="the other of the two")
    options = parser.parse_args()
    {"pack": pack, "unpack": unpack}[options.step](options.source, options.target)
