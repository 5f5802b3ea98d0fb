"""The tables that compare the algorithms on one instance."""

import pandas as pd

from gtep_bench.reports.comparison.setting import sight_sentence
from gtep_bench.reports.rendering.escape import for_file_name
from gtep_bench.reports.rendering.table import NumberFormat, Table
from gtep_bench.reports.rendering.wording import CostUnit, p_text, percent, three_digits, without_cost
from gtep_bench.reports.statistics.analysis import Analysis, Comparison
from gtep_bench.reports.statistics.places import mean_ranks
from gtep_bench.reports.statistics.ranking import FEWEST_RUNS_FOR_INTERVAL
from gtep_bench.reports.statistics.significance import ALPHA, Omnibus
from gtep_bench.reports.statistics.summary import gap_pct
from gtep_bench.reports.statistics.ties import TIE_TOLERANCE_TEXT

FEASIBLE_ONLY = "\N{DAGGER}"
LEVEL = f"{ALPHA:.0%} level"
TIES = f"Runs tie in groups that span at most {TIE_TOLERANCE_TEXT} in cost or violation."

Columns = dict[str, tuple[pd.Series, NumberFormat]]


def table_name(kind: str, comparison: Comparison) -> str:
    return f"{kind}-{comparison.number}-{for_file_name(comparison.instance.label)}"


def by_algorithm(name: str, title: str, columns: Columns, note: str) -> Table:
    """A table with one row an algorithm, in the order of the first column."""
    order = next(iter(columns.values()))[0].index
    frame = pd.DataFrame({heading: cells for heading, (cells, _) in columns.items()}, index=order)
    formats = {heading: number_format for heading, (_, number_format) in columns.items()}
    return Table(name, title, frame.rename_axis("Algorithm").reset_index(), formats, note)


def cost_cells(comparison: Comparison, column: str, share: float, unit: CostUnit) -> pd.Series:
    """A ranked statistic, or the word for why it is no cost."""
    summary = comparison.summary
    cells = {
        label: cost_usd / unit.usd if pd.notna(cost_usd) else without_cost(share, summary.loc[label])
        for label, cost_usd in summary[column].items()
    }
    return pd.Series(cells)


def feasible_cells(comparison: Comparison) -> pd.Series:
    return comparison.summary["feasible_runs"].astype(str) + " of " + comparison.summary["runs"].astype(str)


def omnibus_text(name: str, symbol: str, test: Omnibus | None) -> str:
    if test is None:
        return f"The {name} test cannot be made."
    return f"{name} test: {symbol} = {test.statistic:.2f}, df = {test.degrees_of_freedom}, p = {p_text(test.p_value)}."


def solver_note(comparison: Comparison) -> str:
    if (run := comparison.instance.solver_run) is None:
        return ""
    found = "finds no feasible plan"
    if (cost_usd := run.annual_cost_usd) is not None:
        gap = percent(gap_pct(cost_usd, comparison.best_plan_usd))
        found = f"reaches {comparison.unit.text(cost_usd)}, a gap of {gap}%"
    return f" In about the time of one run, {run.seconds:.2g} CPU seconds, {run.solver} {found}."


def uncounted_column(analysis: Analysis) -> Columns:
    marks = pd.Series("UNCOUNTED", index=analysis.uncounted_runs.index)
    return {"Own evaluations": (marks, "")} if len(marks) else {}


def _cost_columns(comparison: Comparison, unit: CostUnit) -> Columns:
    summary = comparison.summary
    columns: Columns = {}
    for heading, share in (("Best", 0), ("Median", 0.5), ("Worst", 1)):
        columns[heading] = (cost_cells(comparison, f"{heading.lower()}_usd", share, unit), unit.number_format)
    columns[f"Mean{FEASIBLE_ONLY}"] = (summary["mean_feasible_usd"] / unit.usd, unit.number_format)
    columns[f"SD{FEASIBLE_ONLY}"] = (summary["std_feasible_usd"] / unit.usd, unit.spread_text)
    return columns


def results_table(comparison: Comparison, analysis: Analysis) -> Table:
    summary, unit = comparison.summary, comparison.unit
    columns: Columns = {"Feasible": (feasible_cells(comparison), ""), **uncounted_column(analysis)}
    for heading, column in (("Failed", "failed_runs"), ("Stopped early", "stopped_early_runs")):
        if summary[column].any():
            columns[heading] = (summary[column], "d")
    columns |= _cost_columns(comparison, unit)
    gap_note = ""
    if comparison.has_gaps:
        columns["Gap %"] = (summary["median_gap_pct"], percent)
        gap_note = f" Gap: the median above the {comparison.best_plan_name}, {unit.text(comparison.best_plan_usd)}."
    if len(others := comparison.runs[comparison.runs["algorithm"].isin(analysis.without_network)]):
        columns["Place w/o network"] = (mean_ranks(others).rank(), "g")
        gap_note += " Place w/o network: among the algorithms that do not see it, ranked by themselves."
    if not comparison.equal_evaluations:
        columns["Evaluations"] = (summary["evaluations"], ",.0f")
    columns[f"Conv. evals{FEASIBLE_ONLY}"] = (summary["evaluations_to_convergence"], ",.0f")
    columns[f"Conv. iters{FEASIBLE_ONLY}"] = (summary["iterations_to_convergence"], ",.0f")
    time_note = " Time: mean of the runs that did not fail."
    if analysis.has_ready_runs:
        time_note += " Archived and imported runs are marked in its place, since other machines made them."
    columns["CPU time (s)"] = (summary["seconds"].where(summary["origin"] == "run", summary["origin"]), three_digits)
    note = (
        "Ordered by mean rank. Best, median and worst are over all runs, infeasible and failed ones last. "
        f"{FEASIBLE_ONLY} Over feasible runs only.{gap_note} Conv.: median evaluations and iterations until a run is "
        f"within 0.1% of its final cost.{time_note} {sight_sentence(analysis)}{solver_note(comparison)}"
    ).strip()
    title = f"Annual cost on {comparison.instance.label}, in {unit.name}"
    return by_algorithm(table_name("results", comparison), title, columns, note)


def equal_effort_table(comparison: Comparison, analysis: Analysis) -> Table | None:
    """Where some algorithms had more evaluations: all of them at the length of the shortest full run."""
    if comparison.equal_evaluations or len(comparison.algorithms) < 2:
        return None
    evaluations = int(comparison.full_run_evaluations.min())
    then, unit = comparison.after(evaluations, analysis.results.history), comparison.unit
    columns: Columns = {"Feasible": (feasible_cells(then), ""), **_cost_columns(then, unit)}
    if then.has_gaps:
        columns["Gap %"] = (then.summary["median_gap_pct"], percent)
    note = (
        "The same runs, cut at the length of the shortest, and ordered by their mean rank there. An algorithm that "
        "paces itself by its budget is seen here before it has settled, unless its runs end here. For a fair "
        f"comparison, give the budget in evaluations. {FEASIBLE_ONLY} Over feasible runs only."
    )
    if analysis.baseline in then.algorithms:
        against, sides = _against_baseline(then, analysis)
        columns["Outcome"] = (against["outcome"], "")
        note += f" Outcome: of {' against '.join(sides)}, by the rank-sum test with Holm's correction."
    title = f"Annual cost on {comparison.instance.label} after {evaluations:,} evaluations, in {unit.name}"
    return by_algorithm(table_name("equal-effort", comparison), title, columns, note)


def _against_baseline(comparison: Comparison, analysis: Analysis) -> tuple[pd.DataFrame, tuple[str, str]]:
    """The baseline's pairs, and the two sides in the order in which an outcome is meant."""
    if analysis.counts_for_baseline:
        return comparison.pairs.xs(analysis.baseline, level="algorithm"), (analysis.baseline, "each algorithm")
    return comparison.pairs.xs(analysis.baseline, level="against"), ("each algorithm", analysis.baseline)


def success_table(comparison: Comparison) -> Table | None:
    """Only with whole equipment, where a run can hit the best plan and not merely near it."""
    if not comparison.instance.has_whole_equipment or pd.isna(comparison.best_plan_usd):
        return None
    summary, name = comparison.summary, comparison.best_plan_name
    if comparison.instance.best_known_usd is None:
        name = "best run's cost"
    columns: Columns = {
        "Reached": (summary["runs_at_best"].astype(str) + " of " + summary["runs"].astype(str), ""),
        "Share %": (100 * summary["share_at_best"], ".0f"),
        "Median evals": (summary["evaluations_to_best"], ",.0f"),
        "Expected evals": (summary["expected_evaluations_to_best"], ",.0f"),
    }
    note = (
        f"Reached: feasible, and at most {TIE_TOLERANCE_TEXT} above {comparison.unit.text(comparison.best_plan_usd)}. "
        "Median evals: the evaluations that it took, over the runs that got there. Expected evals: those and the "
        "budgets of the other runs, for each run that got there."
    )
    title = f"Runs that reach the {name} on {comparison.instance.label}"
    return by_algorithm(table_name("success", comparison), title, columns, note)


def gaps_table(comparison: Comparison) -> Table:
    summary, unit, instance = comparison.summary, comparison.unit, comparison.instance
    columns: Columns = {"Median": (cost_cells(comparison, "median_usd", 0.5, unit), unit.number_format)}
    for heading, column in (("95% from", "median_low_usd"), ("95% to", "median_high_usd")):
        cells = (summary[column] / unit.usd).astype(object).where(summary[column].notna(), "not feasible")
        columns[heading] = (cells.where(summary["runs"] >= FEWEST_RUNS_FOR_INTERVAL), unit.number_format)
    columns["Coverage %"] = (100 * summary["median_coverage"], ".1f")
    notes = [
        f"Costs in {unit.name}. Interval: between two of the ranked runs. Coverage: the exact chance that it holds the "
        "true median, or a lower limit of it where runs tie."
    ]
    if comparison.has_gaps:
        for statistic in ("best", "median", "worst"):
            columns[f"{statistic.capitalize()} gap %"] = (summary[f"{statistic}_gap_pct"], percent)
        best = f"{comparison.best_plan_name}, {unit.text(comparison.best_plan_usd)}"
        notes.append(f"Gap: above the {best}; none without a cost.")
    for heading, column, reference, reference_usd in (
        ("To encoding", "median_gap_to_encoding_pct", "the encoding's best known value", instance.encoding_best_usd),
        ("To bound", "median_gap_to_bound_pct", "the lower bound", instance.lower_bound_usd),
    ):
        if reference_usd is not None:
            columns[f"{heading} %"] = (summary[column], percent)
            notes.append(f"{heading}: the median above {reference}, {unit.text(reference_usd)}.")
    if summary["median_usd"].isna().any():
        columns["Median violation"] = (summary["median_violation"].where(summary["median_usd"].isna()), three_digits)
    title = f"Uncertainty of the median, and gaps, on {instance.label}"
    return by_algorithm(table_name("gaps", comparison), title, columns, " ".join(notes))


def tests_table(comparison: Comparison, analysis: Analysis) -> Table:
    columns: Columns = {"Mean rank": (comparison.summary["mean_rank"], ".1f")}
    title = f"Ranks on {comparison.instance.label}"
    kruskal = omnibus_text("Kruskal-Wallis", "H", comparison.kruskal)
    note = f"All {len(comparison.runs)} runs are ranked together. {TIES} {kruskal}"
    if analysis.baseline in comparison.algorithms:
        against, (first, second) = _against_baseline(comparison, analysis)
        columns |= {
            "A12": (against["a12"], ".2f"),
            "Effect": (against["effect"], ""),
            "p": (against["p_value"], p_text),
            "p (Holm)": (against["p_holm"], p_text),
            "Outcome": (against["outcome"], ""),
        }
        title += f", and {first} against {second}"
        note += (
            f" A12: the chance that a run of {first} beats a run of {second}. p: two-sided rank-sum test, with "
            f"Holm's correction over all pairs. A tie means that no difference is shown at the {LEVEL}."
        )
    return by_algorithm(table_name("tests", comparison), title, columns, note)


def pairs_table(comparison: Comparison) -> Table:
    pairs, labels = comparison.pairs, comparison.algorithms
    results = zip(pairs.index, pairs["a12"], pairs["outcome"], strict=True)
    cells = {pair: f"{a12:.2f}" + "*" * (outcome != "tie") for pair, a12, outcome in results}
    # Built from lists, because an algorithm may be labelled like the first heading.
    rows = [[row, *(cells.get((row, column)) for column in labels)] for row in labels]
    return Table(
        table_name("pairs", comparison),
        f"All pairs on {comparison.instance.label}",
        pd.DataFrame(rows, columns=["Algorithm", *labels]),
        formats=dict.fromkeys(labels, ""),
        note=(
            "Vargha-Delaney A12: the chance that a run of the row's algorithm beats a run of the column's. "
            f"* Significant at the {LEVEL} (two-sided rank-sum test with Holm's correction)."
        ),
    )
