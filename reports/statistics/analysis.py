"""Every statistic of a study, computed once for the tables, the figures and the finding."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from gtep_bench.reports.errors import ReportError
from gtep_bench.reports.rendering.wording import CostUnit
from gtep_bench.reports.results import AlgorithmInfo, InstanceInfo, StudyResults
from gtep_bench.reports.statistics.across import signed_rank_tests
from gtep_bench.reports.statistics.bias import mirror_shifts
from gtep_bench.reports.statistics.curves import Curves, curves_of
from gtep_bench.reports.statistics.friedman import Friedman, friedman
from gtep_bench.reports.statistics.places import runs_at
from gtep_bench.reports.statistics.ranking import best_run, rank_runs, reported_runs, standings
from gtep_bench.reports.statistics.repeats import identical_runs
from gtep_bench.reports.statistics.significance import Omnibus, compare_pairs, kruskal_wallis
from gtep_bench.reports.statistics.success import best_plan_usd
from gtep_bench.reports.statistics.summary import gap_pct, summarise

DEFAULT_BASELINE = "RPO"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The algorithms on one instance. `runs` has a `rank` column; `summary` is indexed by algorithm, best first."""

    instance: InstanceInfo
    number: int
    runs: pd.DataFrame
    curves: dict[str, Curves]
    summary: pd.DataFrame
    kruskal: Omnibus | None
    pairs: pd.DataFrame

    @property
    def algorithms(self) -> list[str]:
        return list(self.summary.index)

    @property
    def best_run(self) -> pd.Series:
        return best_run(self.runs)

    @cached_property
    def unit(self) -> CostUnit:
        return CostUnit.for_costs(pd.Series([*self.runs["annual_cost_usd"], self.best_plan_usd]))

    @cached_property
    def best_plan_usd(self) -> float:
        """What gaps in figures, targets and successes are measured from."""
        return best_plan_usd(self.instance, self.runs)

    @property
    def best_plan_name(self) -> str:
        if self.instance.is_fresh:
            return "best plan found"
        return "best run" if self.instance.best_known_usd is None else "best known plan"

    @property
    def has_gaps(self) -> bool:
        """Whether its summary has any."""
        return bool(self.instance.best_known_usd is not None or (self.instance.is_fresh and self.any_feasible))

    @property
    def any_feasible(self) -> bool:
        return bool(self.runs["feasible"].any())

    @property
    def full_run_evaluations(self) -> pd.Series:
        return self.runs["evaluations"][self.runs["status"] == "ok"]

    @property
    def equal_evaluations(self) -> bool:
        return self.full_run_evaluations.nunique() <= 1

    def after(self, evaluations: int, history: pd.DataFrame) -> "Comparison":
        """With the costs and violations that the same runs had by then."""
        runs = runs_at(self.runs, history, evaluations)
        return _compare(self.instance, self.number, runs, self.curves, evaluations)

    def beaten_by(self, algorithm: str) -> list[str]:
        """The algorithms that this one is significantly better than."""
        return self.rivals(algorithm, "win")

    def rivals(self, algorithm: str, outcome: str) -> list[str]:
        """Those against which this algorithm has a win, a tie or a loss."""
        return [other for other in self.algorithms if self.pairs["outcome"].get((algorithm, other)) == outcome]


@dataclass(frozen=True, eq=False)
class BiasCheck:
    plain: Comparison
    mirrored: Comparison
    shifts: pd.DataFrame

    @property
    def placement(self) -> str:
        return _twin_placement(self.mirrored.instance)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`distinct` is `comparisons` without the mirrored and shuffled twins, which are the same problems over again.

    Wins and losses are those of the others against `baseline` or, if `counts_for_baseline`, its own against them.
    """

    results: StudyResults
    runs: pd.DataFrame
    baseline: str
    counts_for_baseline: bool
    comparisons: list[Comparison]
    distinct: list[Comparison]
    friedman: Friedman | None
    bias_checks: list[BiasCheck]
    identical_runs: dict[tuple[str, str], int]

    @cached_property
    def algorithms(self) -> list[AlgorithmInfo]:
        return _with_runs(self.results, self.runs)

    @property
    def summary(self) -> pd.DataFrame:
        """The content of summary.csv."""
        summary = pd.concat([each.summary.reset_index() for each in self.comparisons], ignore_index=True)
        return summary[["instance", *summary.columns.drop("instance")]]

    @cached_property
    def median_gaps(self) -> pd.DataFrame:
        """In per cent, by instance and algorithm. NaN where the median has no cost."""
        gaps = {
            each.instance.label: gap_pct(each.summary["median_usd"], each.best_plan_usd) for each in self.comparisons
        }
        return pd.concat(gaps, axis=1).T

    @cached_property
    def signed_ranks(self) -> pd.DataFrame | None:
        """The baseline against each algorithm that, like it, ran on all instances."""
        if self.friedman is None or self.baseline not in self.friedman.places:
            return None
        places = self.friedman.places
        return signed_rank_tests(self.median_gaps.loc[places.index, places.columns], self.baseline)

    @property
    def without_network(self) -> list[str]:
        """The algorithms that do not see the network, if they need a ranking of their own."""
        labels = [info.label for info in self.algorithms if info.sees != "network"]
        return labels if 1 < len(labels) < len(self.algorithms) else []

    @cached_property
    def uncounted_runs(self) -> pd.Series:
        """For each algorithm that has any, the number of its runs that built or evaluated a problem of their own."""
        runs = self.runs[self.runs["uncounted"]] if "uncounted" in self.runs else self.runs[:0]
        return runs["algorithm"].value_counts(sort=False)

    @property
    def has_ready_runs(self) -> bool:
        """Whether some come from an archive or an import."""
        return any(info.origin != "run" for info in self.algorithms)


def analyse(results: StudyResults, baseline: str | None = None) -> Analysis:
    runs = reported_runs(results)
    algorithms = _with_runs(results, runs)
    users = [] if baseline else [info.label for info in algorithms if info.is_users]
    curves = curves_of(runs, results.history)
    comparisons = {
        info.label: _compare(
            info, number, runs[runs["instance"] == info.label], curves[info.label], results.nominal_budget
        )
        for number, info in enumerate(results.instances, 1)
        if info.label in curves
    }
    distinct, bias_checks = [], []
    for comparison in comparisons.values():
        plain = comparisons.get(comparison.instance.mirror_of or "")
        if plain is None:
            distinct.append(comparison)
        elif not (shifts := mirror_shifts(plain.runs, comparison.runs, _twin_placement(comparison.instance))).empty:
            bias_checks.append(BiasCheck(plain, comparison, shifts))
    over_instances = friedman({each.instance.label: each.summary["mean_rank"] for each in distinct})
    return Analysis(
        results=results,
        runs=runs,
        baseline=users[0] if users else _choose_baseline(algorithms, baseline),
        counts_for_baseline=bool(users),
        comparisons=list(comparisons.values()),
        distinct=distinct,
        friedman=over_instances,
        bias_checks=bias_checks,
        identical_runs=identical_runs(results, runs),
    )


def _with_runs(results: StudyResults, runs: pd.DataFrame) -> list[AlgorithmInfo]:
    labels = set(runs["algorithm"])
    return [info for info in results.algorithms if info.label in labels]


def _twin_placement(twin: InstanceInfo) -> str:
    return "shuffled" if twin.placement == "shuffled" else "mirrored"


def _compare(
    instance: InstanceInfo, number: int, runs: pd.DataFrame, curves: dict[str, Curves], nominal_budget: int
) -> Comparison:
    summary = summarise(instance, runs, nominal_budget).set_index("algorithm")
    ranks, standing, rows_of = rank_runs(runs), standings(runs), runs.groupby("algorithm").indices
    kruskal = kruskal_wallis([ranks[rows_of[label]] for label in summary.index])
    pairs = compare_pairs({label: standing[rows_of[label]] for label in summary.index}, kruskal)
    return Comparison(instance, number, runs.assign(rank=ranks), curves, summary, kruskal, pairs)


def _choose_baseline(algorithms: list[AlgorithmInfo], wanted: str | None) -> str:
    labels = [info.label for info in algorithms]
    if wanted in labels:
        return str(wanted)
    key = (wanted or DEFAULT_BASELINE).strip().casefold()
    matches = [label for label in labels if label.casefold() == key]
    matches += [info.label for info in algorithms if info.name.casefold() == key]
    if wanted and not matches:
        raise ReportError(f"the baseline {wanted!r} has no runs in this study; choose from {', '.join(labels)}")
    return [*matches, *labels][0]
