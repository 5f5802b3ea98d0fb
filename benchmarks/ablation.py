"""What each part of `memetic` is worth: `python benchmarks/ablation.py [FOLDER]`. It resumes in FOLDER.

Each variant lacks one part. It runs on the suite training, and on three of the 6-bus and 24-bus systems.
"""

import sys

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu, wilcoxon

from gtep_bench import best_known, run_study
from gtep_bench.reports.statistics.significance import holm
from gtep_bench.studies.definition.instance import Instance
from gtep_bench.studies.definition.suite import STANDARD, TRAINING

VARIANTS = {
    "whole": {},
    "one plan": {"members": 1},
    "no crossover": {"crossover": 0},
    "no opening": {"opening": False},
    "no ruin": {"ruined": 0},
    "no tuning": {"tuning": 0},
    "no polish": {"polish": False},
}
# Under linear flow these instances have nothing to tune or polish.
ONLY_WITH_AC = ("no tuning", "no polish")
INSTANCES = TRAINING.instances | {name: STANDARD.instances[name] for name in ("ieee6-80", "ieee24", "rts24-whole")}
# Ruin and polish gain nothing on average. Where the first runs hint at a gain, new seeds test it.
SECOND_LOOK = ("linear-50", "linear-wind", "ac-20", "ieee6-80", "rts24-whole")


def gaps_pct(folder, instances, variants, runs, seed):
    """Of every run, to 0.01%, by instance and variant."""
    studies = []
    for flow in ("linear", "ac"):
        chosen = [name for name in instances if name.startswith("linear") == (flow == "linear")]
        labels = [label for label in variants if flow == "ac" or label not in ONLY_WITH_AC]
        study = run_study(
            instances=[{"label": name, **INSTANCES[name]} for name in chosen],
            algorithms=[{"name": "memetic", "label": label, "parameters": VARIANTS[label]} for label in labels],
            runs=runs,
            seed=seed,
            evaluations=TRAINING.evaluations,
            out=f"{folder}/{flow}",
            quiet=True,
        )
        studies.append(study.runs)
    costs_usd = pd.concat(studies).set_index(["instance", "algorithm"])["annual_cost_usd"].fillna(np.inf).sort_index()
    best_usd = {
        name: best_known(Instance.from_flags(**INSTANCES[name]).load_case()).annual_cost_usd for name in instances
    }
    return (100 * (costs_usd.div(pd.Series(best_usd), level="instance") - 1)).round(2)


def print_across_instances(gaps):
    means = gaps.groupby(level=[0, 1]).mean().unstack()[list(VARIANTS)]
    print(means.round(2).to_string(), "\n\n| Variant | Mean gap, % | The whole's | Worse on | Better on | p |")
    for label in list(VARIANTS)[1:]:
        both = means[[label, "whole"]].dropna()
        loss = (both[label] - both["whole"]).round(2)
        cells = [f"{each:.2f}" for each in both.mean()] + [str((loss > 0).sum()), str((loss < 0).sum())]
        print(f"| {label} | {' | '.join(cells)} | {wilcoxon(loss[loss != 0]).pvalue:.2g} |")


def print_each_instance(gaps):
    pairs = [(name, label) for name, label in gaps.index.unique() if label != "whole"]
    p_values = holm([mannwhitneyu(gaps[name, label], gaps[name, "whole"]).pvalue for name, label in pairs])
    print("\n| Variant | Instance | Mean gap, % | The whole's | p, by Holm |")
    for (name, label), p_value in zip(pairs, p_values, strict=True):
        print(
            f"| {label} | {name} | {gaps[name, label].mean():.2f} | {gaps[name, 'whole'].mean():.2f} | {p_value:.2g} |"
        )


if __name__ == "__main__":
    folder = sys.argv[1] if sys.argv[1:] else "results/ablation"
    print_across_instances(gaps_pct(folder, INSTANCES, VARIANTS, runs=10, seed=1))
    print_each_instance(gaps_pct(f"{folder}/second", SECOND_LOOK, ("whole", "no ruin", "no polish"), runs=30, seed=2))
