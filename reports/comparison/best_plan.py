"""What the best run of an instance builds, from its plan file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gtep_bench.reports.comparison.instance_tables import table_name
from gtep_bench.reports.rendering.table import Table
from gtep_bench.reports.rendering.wording import size_unit, three_digits
from gtep_bench.reports.statistics.analysis import Comparison

_COSTS = {
    "atic_usd": "Investment (ATIC)",
    "atoc_usd": "Operation of all units (ATOC)",
    "atoc_new_usd": "Operation of new units",
    "atpc_usd": "Planning cost (ATPC)",
}
_MEASURES = {
    "energy_loss_mwh": ("Energy loss (EL)", "{:,.1f} MWh/year"),
    "max_voltage_drop_pu": ("Largest voltage drop (MVD)", "{:.4f} p.u."),
    "max_overvoltage_pu": ("Largest overvoltage (MOV)", "{:.4f} p.u."),
}


@dataclass(frozen=True)
class BestPlan:
    """`facts` says where the plan comes from and what it costs. There are no tables if it builds nothing."""

    feasible: bool
    facts: dict[str, str]
    totals: Table | None
    elements: Table | None


def best_plan(comparison: Comparison, plan: Mapping[str, Any]) -> BestPlan:
    run = comparison.best_run
    facts = {"Found by": f"{run['algorithm']}, run {run['run']}, seed {run['seed']}"}
    if isinstance(run["plan"], str) and run["plan"]:
        facts["Plan file"] = run["plan"]
    if run["feasible"]:
        indicators = plan.get("indicators") or {}
        facts["Annual cost (ATC)"] = comparison.unit.text(run["annual_cost_usd"])
        if indicators.get("atoc_usd") == 0:
            facts["Annual cost (ATC)"] += ", all of it investment"
        else:
            facts |= {name: comparison.unit.text(indicators[key]) for key, name in _COSTS.items() if key in indicators}
        if comparison.instance.physics.has_voltages:
            facts |= {
                name: text.format(indicators[key]) for key, (name, text) in _MEASURES.items() if key in indicators
            }
    else:
        facts["Violation"] = three_digits(run["violation"])
    return BestPlan(bool(run["feasible"]), facts, *_what_is_built(comparison, plan))


def _what_is_built(comparison: Comparison, plan: Mapping[str, Any]) -> tuple[Table | None, Table | None]:
    kinds = plan.get("kinds") or {}
    rows = [(name, kinds.get(name, "other"), size) for name, size in (plan.get("sizes") or {}).items() if size > 0]
    if not rows:
        return None, None
    built = pd.DataFrame(rows, columns=["Element", "Kind", "Size"]).sort_values("Kind", kind="stable")
    built["Unit"] = [size_unit(kind, comparison.instance.physics) for kind in built["Kind"]]
    one_copy = built["Element"].map(comparison.instance.copy_sizes).astype(float)
    built["Copies"], built["One copy"] = (built["Size"] / one_copy).round(), one_copy
    kinds_built = built.groupby(["Kind", "Unit"])
    totals = kinds_built.agg(Built=("Size", "size"), Size=("Size", "sum"))
    totals = totals.assign(Copies=kinds_built["Copies"].sum(min_count=1)).reset_index()
    totals = totals[["Kind", "Built", "Size", "Unit", "Copies"]]
    if one_copy.isna().all():
        built, totals = built.drop(columns=["Copies", "One copy"]), totals.drop(columns="Copies")
    label, formats = comparison.instance.label, dict.fromkeys(["Size", "One copy"], three_digits)
    return (
        Table(table_name("plan-totals", comparison), f"What the best run builds on {label}", totals, formats),
        Table(table_name("plan", comparison), f"Every element that the best run builds on {label}", built, formats),
    )
