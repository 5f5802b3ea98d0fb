"""What a reader must know before trusting a study's numbers, and what cannot be concluded from it."""

from collections.abc import Iterator

from gtep_bench.reports.comparison.setting import once_each
from gtep_bench.reports.rendering.wording import abridged, counted, listed, wide_angle_caveats
from gtep_bench.reports.results import STOPPED_EARLY
from gtep_bench.reports.statistics.analysis import Analysis, Comparison
from gtep_bench.reports.statistics.bias import UNMOVED
from gtep_bench.reports.statistics.ranking import FEWEST_RUNS_FOR_INTERVAL, has_failed
from gtep_bench.reports.statistics.significance import fewest_instances, too_few_runs, untestable

# A plan may use the feasibility tolerance to undercut an exact optimum by about this share.
_COST_TOLERANCE = 1e-5


def caveats(analysis: Analysis) -> list[str]:
    per_instance = once_each(
        {
            each.instance.label: [
                *_about_repeats(each, analysis),
                *_about_costs(each),
                *_about_plan(each, analysis),
                *_about_design(each, analysis),
            ]
            for each in analysis.comparisons
        }
    )
    about_algorithms = [f"{info.label}: {note}" for info in analysis.algorithms for note in info.notes]
    return [*_about_runs(analysis), *about_algorithms, *per_instance, *_about_instances(analysis)]


def _about_runs(analysis: Analysis) -> Iterator[str]:
    runs = analysis.runs
    if missing := analysis.results.missing_runs:
        yield (
            f"The study is unfinished, with {counted(missing, 'planned run')} missing. "
            "Its numbers will change; the same command finishes it."
        )
    for affected, consequence in (
        (has_failed(runs), "failed, timed out or crashed ({}). Such runs rank last."),
        (runs["status"] == STOPPED_EARLY, "stopped before the budget was spent ({}). Such runs keep their result."),
    ):
        if affected.any():
            counts = runs["algorithm"][affected].value_counts(sort=False)
            who = ", ".join(f"{label}: {count}" for label, count in counts.items())
            yield f"{affected.sum()} of {counted(len(runs), 'run')} {consequence.format(who)}"
    for label, count in analysis.uncounted_runs.items():
        yield (
            f"{label} built or evaluated a problem of its own in {counted(count, 'run')}. Such evaluations are "
            "uncounted, so its results cannot be compared with the others'. Do not publish them."
        )
    if imported := [info.label for info in analysis.algorithms if info.origin == "import"]:
        yield (
            f"The results of {listed(imported)} are as an imported file states them; they were not run here. An import "
            "can check only the best plan on each instance."
        )
    remarks = runs[(runs["status"] == "ok") & (runs["message"] != "")]
    remarks = remarks[~remarks["algorithm"].isin(analysis.uncounted_runs.index)]
    for label, messages in remarks.groupby("algorithm", sort=False)["message"]:
        yield f"{label} finished {counted(len(messages), 'run')} with a warning, such as: {abridged(messages.iloc[0])}"


def _about_repeats(comparison: Comparison, analysis: Analysis) -> Iterator[str]:
    for label, runs in comparison.summary["runs"].items():
        if count := analysis.identical_runs.get((comparison.instance.label, label)):
            yield (
                f"{count} of the {runs} runs of {label} are identical to another although their seeds differ: it seeds "
                "itself, or chance has no part in its gains. Identical runs are one sample, so its tests, SD and "
                "interval claim too much. An algorithm should draw from the generator that it is given."
            )


def _about_costs(comparison: Comparison) -> Iterator[str]:
    if not comparison.any_feasible:
        yield "No run is feasible. Ranks and tests compare violations only, and say nothing about cost."
        return
    instance = comparison.instance
    lowest_usd = comparison.runs["annual_cost_usd"].min() * (1 + _COST_TOLERANCE)
    if instance.lower_bound_usd is not None and lowest_usd < instance.lower_bound_usd:
        yield "A run costs less than the lower bound, so one of the two is wrong. Do not publish these results."
    elif instance.best_known_usd is not None and lowest_usd < instance.best_known_usd:
        yield "A run costs less than the best known plan. Check its plan independently before you publish it."


def _about_plan(comparison: Comparison, analysis: Analysis) -> Iterator[str]:
    plan = analysis.results.best_plans.get(comparison.instance.label, {})
    return wide_angle_caveats("The best plan found", plan.get("indicators") or {})


def _about_design(comparison: Comparison, analysis: Analysis) -> Iterator[str]:
    counts = comparison.summary["runs"]
    fewest, most = int(counts.min()), int(counts.max())
    if absent := [info.label for info in analysis.results.algorithms if info.label not in counts.index]:
        yield f"There are no runs of {listed(absent)}, so nothing can be concluded about them."
    if fewest < most:
        yield (
            f"The algorithms have unequal numbers of runs ({fewest} to {most}). Best and worst cannot be compared, "
            "and the place of an algorithm with few runs is uncertain."
        )
    if not comparison.equal_evaluations:
        spent = comparison.full_run_evaluations
        yield (
            f"The runs had unequal numbers of evaluations ({spent.min():,} to {spent.max():,}), as happens when the "
            "budget is in iterations. The final costs do not show which algorithm is better for the same effort."
        )
    if len(counts) == 1:
        yield "With one algorithm there is nothing to test it against."
    elif most == 1:
        yield "With one run of each algorithm, a difference cannot be told from chance."
    elif comparison.runs["rank"].nunique() == 1:
        yield "All runs tie. That does not show that the algorithms are equally good elsewhere."
    elif short := [label for label in untestable(counts.to_dict()) if not _differs(comparison, label)]:
        whose, pair = (f"{most} runs each", "pair")
        if len(short) < len(counts):
            whose, pair = f"The runs of {listed(short)}", "pair with them"
        yield (
            f"{whose} are too few for {len(counts)} algorithms: no {pair} can differ significantly, however far apart. "
            "A tie says nothing here."
        )
    if fewest < FEWEST_RUNS_FOR_INTERVAL:
        yield f"A median of fewer than {FEWEST_RUNS_FOR_INTERVAL} runs gets no confidence interval."


def _differs(comparison: Comparison, label: str) -> bool:
    return bool(comparison.rivals(label, "win") or comparison.rivals(label, "loss"))


def _about_instances(analysis: Analysis) -> Iterator[str]:
    if (seed := analysis.results.fresh) is not None:
        yield (
            f"The instances were drawn anew, with the seed {seed}, and no best plan is known for them. Gaps are to the "
            "best plan found in this study, so they may be far smaller than those to the optimum."
        )
    if left_out := analysis.results.instances_left_out:
        yield f"This is a part of the suite {analysis.results.suite}, without {listed(list(left_out))}."
    with_runs = set(analysis.runs["instance"])
    if absent := [info.label for info in analysis.results.instances if info.label not in with_runs]:
        yield f"There are no runs on {'; '.join(absent)}."
    if friedman := analysis.friedman:
        instances, algorithms = friedman.places.shape
        if algorithms == 2:
            yield "Friedman's test needs three algorithms."
        elif friedman.critical_difference >= algorithms - 1:
            yield f"{instances} instances are too few for Nemenyi's test to separate any of {algorithms} algorithms."
        if instances < (needed := fewest_instances(algorithms - 1)):
            yield f"The signed-rank test needs {needed} instances to show any difference here. A tie says nothing."
    for check in analysis.bias_checks:
        most = int(max(check.plain.summary["runs"].max(), check.mirrored.summary["runs"].max()))
        if (check.shifts["outcome"] == UNMOVED).all() and too_few_runs(most, len(check.shifts)):
            yield f"The bias check on {check.plain.instance.label} has too few runs to show any shift."
