"""Results pooled over a study's instances, each of which counts the same."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gtep_bench.reports.statistics.analysis import Comparison
from gtep_bench.reports.statistics.curves import share_of_targets


def targets_reached(
    comparisons: Sequence[Comparison], algorithm: str, evaluations: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The share of its targets that an algorithm has reached after each number of evaluations."""
    shares = [
        share_of_targets(each.curves[algorithm].costs_at(evaluations), each.best_plan_usd) for each in comparisons
    ]
    return np.mean(shares, axis=0)


def longest_run(comparisons: Sequence[Comparison], algorithm: str) -> int:
    return max(each.curves[algorithm].last_evaluation for each in comparisons)


def by_instance(comparisons: Sequence[Comparison], column: str) -> pd.DataFrame:
    """One column of the summaries, with a row for each instance and a column for each algorithm."""
    return pd.concat({each.instance.label: each.summary[column] for each in comparisons}, axis=1).T


def instances_by_kind(comparisons: Sequence[Comparison]) -> dict[str, list[str]]:
    """The labels of each kind's instances, for the kinds that tell instances apart.

    Every instance lists its kinds in one order of aspects, which keeps the kinds of an aspect together here.
    """
    found = [(aspect, kind, each) for each in comparisons for aspect, kind in enumerate(each.instance.kinds)]
    labels: dict[str, list[str]] = {}
    for _, kind, each in sorted(found, key=lambda entry: entry[0]):
        labels.setdefault(kind, []).append(each.instance.label)
    return {kind: members for kind, members in labels.items() if len(members) < len(comparisons)}
