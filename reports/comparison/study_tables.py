"""The tables of the bias check and of the runs that went wrong."""

import pandas as pd

from gtep_bench.reports.comparison.instance_tables import (
    LEVEL,
    Columns,
    by_algorithm,
    cost_cells,
    feasible_cells,
    table_name,
)
from gtep_bench.reports.rendering.table import Table
from gtep_bench.reports.rendering.wording import abridged, p_text, percent
from gtep_bench.reports.statistics.analysis import Analysis, BiasCheck


def bias_table(check: BiasCheck) -> Table:
    shifts, unit = check.shifts, check.plain.unit
    order = [label for label in check.plain.algorithms if label in shifts.index]
    columns: Columns = {}
    for side, comparison in (("plain", check.plain), (check.placement, check.mirrored)):
        columns[f"Feasible, {side}"] = (feasible_cells(comparison)[order], "")
        columns[f"Median, {side}"] = (cost_cells(comparison, "median_usd", 0.5, unit), unit.number_format)
    columns |= {
        "Shift %": (shifts["shift_pct"], percent),
        "A12": (shifts["a12"], ".2f"),
        "p (Holm)": (shifts["p_holm"], p_text),
        "Outcome": (shifts["outcome"], ""),
    }
    note = (
        f"Costs in {unit.name}. Shift: the {check.placement} median above the plain one. A12: the chance that a plain "
        f"run beats a {check.placement} one. p: two-sided rank-sum test on all runs, with Holm's correction over the "
        f"algorithms; {LEVEL}."
    )
    title = f"Bias check on {check.plain.instance.label}" + ", shuffled" * (check.placement == "shuffled")
    return by_algorithm(table_name("bias", check.mirrored), title, columns, note)


def incidents_table(analysis: Analysis) -> Table | None:
    """Every run that did not simply spend its budget, with its message."""
    incidents = analysis.runs[analysis.runs["status"] != "ok"]
    if incidents.empty:
        return None
    groups = incidents.groupby(["instance", "algorithm", "status", "message"], sort=False)["run"]
    rows = [
        [algorithm, instance, status, len(runs), abridged(", ".join(map(str, runs))), abridged(message)]
        for (instance, algorithm, status, message), runs in groups
    ]
    frame = pd.DataFrame(rows, columns=["Algorithm", "Instance", "Status", "Count", "Runs", "Message"])
    note = "A run that stopped early keeps its result; the others rank last. runs.csv has each message in full."
    return Table("incidents", "Runs that failed or stopped early", frame, note=note)
