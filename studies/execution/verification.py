"""Repeat a sample of a suite's archived runs, and say whether the results agree."""

import math
from typing import Any, NamedTuple

from rich.console import Console
from scipy.stats import binom

from gtep_bench.algorithms.registry.catalogue import SHIPPED
from gtep_bench.studies.definition.entered_algorithms import archived_rivals
from gtep_bench.studies.definition.study import AlgorithmChoice, Study
from gtep_bench.studies.definition.study_file import read_study
from gtep_bench.studies.execution.pools import open_pool
from gtep_bench.studies.execution.preparation import has_archive, prepare
from gtep_bench.studies.execution.progress_display import ProgressDisplay, say
from gtep_bench.studies.execution.schedule import PendingRun
from gtep_bench.studies.execution.task import Task
from gtep_bench.studies.storage.archive import archive_path
from gtep_bench.studies.storage.manifest import Manifest
from gtep_bench.studies.storage.packed_runs import PackedRun
from gtep_bench.studies.storage.run_record import Result, library_versions
from gtep_bench.studies.storage.runs_file import read_runs_file
from gtep_problem.errors import InputError
from gtep_problem.io.messages import warn

SAME, WITHIN, OUTSIDE = "the same", "another path, within the archive's range", "OUTSIDE the archive's range"
_SAME_SHARE = 1e-9
# More runs outside the range than chance gives this often are a disagreement.
_FALSE_ALARMS = 0.01


class _Repeat(NamedTuple):
    pending: PendingRun
    archived: list[PackedRun]


def verify_archive(study_file: Any, *, jobs: int | None, scheduler: str | None, **keys: Any) -> bool:
    """`runs` is the size of the sample for each algorithm, and one by default. Writes nothing."""
    console, study = Console(), read_study(study_file, keys | {"runs": keys.get("runs") or 1})
    if study.suite is None or not has_archive(study):
        raise InputError("--verify-archive needs a suite with an archive, such as --suite standard, and no --fresh")
    if study.plugins or study.imports:
        raise InputError("--verify-archive repeats archived runs only; leave out the plugins and imports")
    names = archived_rivals(study)
    installed = [name for name in names if SHIPPED[name.casefold()].is_installed]
    if installed and (missing := [name for name in names if name not in installed]):
        warn(f"{', '.join(missing)} is left out: its library is not installed here.")
    choices = [AlgorithmChoice(name=name) for name in installed or names]
    prepared = prepare(study.model_copy(update={"algorithms": choices}), from_archive=False)
    sample = _sample(study, prepared.manifest)
    works = prepared.works()
    tasks = [Task(works[each.series], each.seed, each.placement_seed) for each, _ in sample]
    outcomes = {}
    with open_pool(jobs, scheduler) as pool:
        say(console, f"Repeating {len(tasks):,} runs of the archive of {study.suite} on {pool.describe()}.")
        with ProgressDisplay(console, len(tasks)) as progress:
            for position, (outcome, _) in pool.run(tasks):
                outcomes[position] = outcome
                progress.advance(outcome.has_failed)
    verdicts = [_judge(console, repeat, outcomes[position]) for position, repeat in enumerate(sample)]
    agrees, conclusion = conclude(verdicts, len(sample[0].archived))
    agrees = agrees and not any(outcome.has_failed for outcome in outcomes.values())
    say(console, f"\nThe sample {'agrees' if agrees else 'DOES NOT AGREE'} with the archive: {conclusion}")
    if set(verdicts) != {SAME}:
        say(console, _about_versions(study.suite, prepared.manifest))
    return agrees


def _sample(study: Study, manifest: Manifest) -> list[_Repeat]:
    """Algorithms and instances take turns, so that each is met."""
    assert study.suite is not None
    algorithms, instances, sample = manifest.algorithms, manifest.instances, []
    series_of = {(each.instance, each.algorithm): each for each in manifest.series}
    for turn in range(study.runs * len(algorithms)):
        lap, place = divmod(turn, len(algorithms))
        instance, label = instances[(place + lap) % len(instances)], algorithms[place].label
        stored = read_runs_file(archive_path(study.suite, instance.label))
        archived = next(each.runs for each in stored.series if each.algorithm == label)
        run = archived[(place + lap) % len(archived)].run
        sample.append(_Repeat(PendingRun.of(series_of[instance.label, label], run, study.seed, instance), archived))
    return sample


def _judge(console: Console, repeat: _Repeat, outcome: Result) -> str:
    pending = repeat.pending
    then = next(each for each in repeat.archived if each.run == pending.run)
    verdict = verdict_on(outcome, then, repeat.archived)
    results = _text(then) if verdict == SAME else f"{_text(outcome)} now, {_text(then)} then"
    say(console, f"  {pending.series.algorithm} on {pending.series.instance}, run {pending.run}: {verdict} ({results})")
    return verdict


def verdict_on(outcome: Result, then: PackedRun, archived: list[PackedRun]) -> str:
    if outcome.has_failed:
        return OUTSIDE
    (tier, value), (old_tier, old_value) = outcome.standing, then.standing
    ends_alike = [step[0] for step in outcome.history[-1:]] == [step[0] for step in then.history[-1:]]
    if tier == old_tier and ends_alike and math.isclose(value, old_value, rel_tol=_SAME_SHARE):
        return SAME
    standings = [each.standing for each in archived]
    return WITHIN if min(standings) <= outcome.standing <= max(standings) else OUTSIDE


def conclude(verdicts: list[str], n_archived: int) -> tuple[bool, str]:
    """A run on another path is one more draw, and so lies beyond n others with a chance of 2 in n + 1."""
    n_same, n_outside = verdicts.count(SAME), verdicts.count(OUTSIDE)
    if n_same == len(verdicts):
        return True, f"all {n_same:,} runs end on the same result, at the same evaluation."
    n_other = len(verdicts) - n_same
    allowed = int(binom.isf(_FALSE_ALARMS, n_other, 2 / (n_archived + 1)))
    return n_outside <= allowed, (
        f"{n_same:,} of {len(verdicts):,} runs are the same. Of the other {n_other:,}, {n_outside:,} lie outside the "
        f"range of the archived runs, where chance allows {allowed:,}."
    )


def _text(run: Result) -> str:
    tier, value = run.standing
    return (f"{value:,.2f} $/year", f"infeasible by {value:.6g}", f"{run.status}: {run.message}")[tier]


def _about_versions(suite: str, manifest: Manifest) -> str:
    then = read_runs_file(archive_path(suite, manifest.instances[0].label)).versions
    changed = [
        f"{library} {now} (archive: {', '.join(then[library])})"
        for library, now in library_versions().items()
        if now not in then.get(library, [now])
    ]
    reason = "Another processor family or library version changes last digits, and with them the path of a run."
    return f"{reason} Here: {'; '.join(changed)}." if changed else f"{reason} The versions here are the archive's."
