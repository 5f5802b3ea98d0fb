"""A case's tables, and the study's numbers as two flat frames."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gtep_bench.reports.planning.areas import areas
from gtep_bench.reports.planning.crossing import winner
from gtep_bench.reports.planning.findings import bound_gap_pct, gap_pct, rounded_down
from gtep_bench.reports.planning.indicators import Indicator, cost_indicator, economic_indicators, operating_indicators
from gtep_bench.reports.planning.results import NO_HVDC, CaseResults, Element, Outcome, PlanningResults
from gtep_bench.reports.planning.verdict import change_pct, largest_saving_pct, proven_saving_pct, verdict
from gtep_bench.reports.rendering.escape import for_file_name
from gtep_bench.reports.rendering.table import NumberFormat, Table
from gtep_bench.reports.rendering.wording import abridged, listed, percent, three_digits

_KINDS = ("unit", "AC line", "DC line", "substation", "STATCOM")


def file_stem(case: CaseResults, subject: str) -> str:
    return f"{for_file_name(case.name)}-{subject}"


def modes_table(case: CaseResults, is_stochastic: bool) -> Table:
    rows = []
    for each in case.at_list_prices:
        row = _names(case, each) | _comparison(case, each, is_stochastic)
        baseline = case.find(each.load, NO_HVDC)
        if baseline and baseline.best_known_usd and each.best_known_usd:
            known_pct = 100 * (each.best_known_usd / baseline.best_known_usd - 1)
            row["Best known change (%)"] = math.nan if each is baseline else known_pct
            row["Above best known (%)"] = gap_pct(each)
        rows.append(row)
    note = "Change: of ATC, against the plan without HVDC."
    if case.has_existing_dc:
        note += " Existing DC lines run in every mode."
    if any("Above best known (%)" in row for row in rows):
        note += " Best known change: the same for the best known plans."
    return _comparison_table(case, "modes", f"What HVDC does to the annual cost of {case.name}", rows, note)


def bounds_table(case: CaseResults) -> Table | None:
    if all(each.lower_bound_usd is None for each in case.at_list_prices):
        return None
    cost, rows = cost_indicator(case), []
    bound = f"Lower bound ({cost.unit})"
    for each in case.at_list_prices:
        bound_usd = math.nan if each.lower_bound_usd is None else each.lower_bound_usd
        row = _names(case, each) | {bound: "none is feasible" if bound_usd == math.inf else bound_usd / cost.per_unit}
        row["Gap (%)"] = bound_gap_pct(each)
        if each.hvdc != NO_HVDC:
            row["Saving at least (%)"] = proven_saving_pct(case, each)
            row["Saving at most (%)"] = largest_saving_pct(case, each)
        rows.append(row)
    note = (
        "No feasible plan costs less than the bound. Gap: how far it is below the plan found. The savings are those of "
        "the true optimum with HVDC against that without; a dash means that none is proven."
    )
    frame = pd.DataFrame(rows)
    formats: dict[str, NumberFormat] = {heading: percent for heading in frame if heading.endswith("(%)")}
    formats |= {bound: cost.number_format, "Saving at least (%)": rounded_down}
    formats["Saving at most (%)"] = lambda value: rounded_down(-value).removeprefix("-")
    return Table(file_stem(case, "bounds"), f"What the bounds prove on {case.name}", frame, formats, note)


def lengths_table(case: CaseResults) -> Table | None:
    cost, rows = cost_indicator(case), []
    built = {kind: f"{kind} built ({case.size_unit(f'{kind} line')})" for kind in ("AC", "DC")}
    in_km = any(sweep.length_km for sweep in case.length_sweeps)
    for sweep in case.length_sweeps:
        for trial in sweep.trials:
            row: dict[str, Any] = {"Corridor of": sweep.dc_line, "Length factor": trial.factor}
            if in_km:
                row["Length (km)"] = trial.factor * (sweep.length_km or math.nan)
            for kind, option in (("AC", trial.ac), ("DC", trial.dc)):
                is_feasible = option.cost_usd < math.inf
                row[f"ATC with {kind}"] = option.cost_usd / cost.per_unit if is_feasible else "infeasible"
                row[built[kind]] = option.size if is_feasible else math.nan
            row["DC saves"] = trial.dc_saves_usd / cost.per_unit if math.isfinite(trial.dc_saves_usd) else math.nan
            rows.append(row | {"Cheaper": winner(trial) or "neither"})
    formats: dict[str, NumberFormat] = dict.fromkeys(["ATC with AC", "ATC with DC", "DC saves"], cost.number_format)
    formats |= {"Length (km)": ",.0f"} | dict.fromkeys(built.values(), three_digits)
    note = f"Costs are in {cost.unit}. The factor multiplies the corridor's length in the case."
    if farms := [farm for sweep in case.length_sweeps for farm in sweep.farms]:
        note += f" ATC leaves out the investment in the corridor's farm ({', '.join(farms)}), which is taken as built."
    title = f"AC against DC at other lengths on {case.name}"
    return Table(file_stem(case, "lengths"), title, pd.DataFrame(rows), formats, note) if rows else None


def areas_table(case: CaseResults) -> Table | None:
    """Only for plans that leave more than one area."""
    rows = []
    for outcome in case.widest():
        found, plan = areas(case, outcome), outcome.best.plan
        for area in found if len(found) > 1 else []:
            inside = set(area)
            units = [each.name for each in case.elements if each.name in plan["unit_mw"] and each.buses[0] in inside]
            load_mwh = sum(bus.load_mwh for bus in case.buses if bus.name in inside)
            rows.append(
                _names(case, outcome)
                | {"Area of bus": abridged(area[0], 40), "Buses": len(area)}
                | {"Generation (GWh/year)": sum(np.dot(case.weights, plan["unit_mw"][name]) for name in units) / 1e3}
                | {"Load (GWh/year)": load_mwh * plan["peak_load_mw"] / (case.peak_load_mw or 1.0) / 1e3}
            )
    formats = dict.fromkeys(["Generation (GWh/year)", "Load (GWh/year)"], "z,.1f")
    note = "An area is a group of buses that AC lines join, as built. It balances by itself, or through DC lines."
    title = f"The areas of {case.name}"
    return Table(file_stem(case, "areas"), title, pd.DataFrame(rows), formats, note) if rows else None


def sweep_table(case: CaseResults, is_stochastic: bool) -> Table | None:
    rows = [
        {
            "Load": load,
            "Price factor": each.price_factor,
            **_hvdc_built(case, each),
            **_comparison(case, each, is_stochastic),
        }
        for load, sweep in case.sweeps().items()
        for each in sweep
    ]
    note = "The factor multiplies the costs of DC lines and substations. Change: of ATC, against the plan without HVDC."
    return _comparison_table(case, "prices", f"{case.name} at other prices of HVDC", rows, note) if rows else None


def _names(case: CaseResults, outcome: Outcome) -> dict[str, Any]:
    return {"Load": outcome.load, "Mode": case.mode_name(outcome.hvdc)}


def hvdc_groups(case: CaseResults) -> dict[str, list[str]]:
    """The kinds that are added up under each heading."""
    return {"DC lines (MW)": ["DC line"], f"Substations ({case.size_unit('substation')})": ["substation", "STATCOM"]}


def _hvdc_built(case: CaseResults, outcome: Outcome) -> dict[str, float]:
    return {heading: total_built(outcome, *kinds) for heading, kinds in hvdc_groups(case).items()}


def total_built(outcome: Outcome, *kinds: str) -> float:
    return math.fsum(outcome.best.built(*kinds).values()) if outcome.best.feasible else math.nan


def _comparison(case: CaseResults, outcome: Outcome, is_stochastic: bool) -> dict[str, Any]:
    cost, is_baseline = cost_indicator(case), outcome.hvdc == NO_HVDC
    row: dict[str, Any] = {cost.heading: outcome.cost_usd / cost.per_unit if outcome.best.feasible else "infeasible"}
    if case.has_repeats:
        worst = outcome.runs[-1]
        row["Worst run"] = worst.value(cost.key) / cost.per_unit if worst.feasible else "infeasible"
    row["Change (%)"] = math.nan if is_baseline else change_pct(case, outcome)
    return row | {"Reading": "" if is_baseline else str(verdict(case, outcome, is_stochastic))}


def _comparison_table(case: CaseResults, subject: str, title: str, rows: list[dict[str, Any]], note: str) -> Table:
    cost, frame = cost_indicator(case), pd.DataFrame(rows)
    formats: dict[str, NumberFormat] = {heading: percent for heading in frame if heading.endswith("(%)")}
    formats |= dict.fromkeys([cost.heading, "Worst run"], cost.number_format)
    formats |= dict.fromkeys(hvdc_groups(case), three_digits)
    return Table(file_stem(case, subject), title, frame, formats, note)


def totals_table(case: CaseResults) -> Table:
    rows = []
    for kind in (kind for kind in _KINDS if kind != "STATCOM" or case.physics.has_voltages):
        row: dict[str, Any] = {"Kind": f"{kind}s ({case.size_unit(kind)})"}
        for each in case.at_list_prices:
            row[_column(each)] = total_built(each, kind) if each.best.feasible else "infeasible"
        rows.append(row)
    note = _columns_note(case) + " A STATCOM is a substation without a DC line." * case.physics.has_voltages
    return Table(file_stem(case, "totals"), f"What is built on {case.name}", pd.DataFrame(rows), _sizes(case), note)


def elements_table(case: CaseResults) -> Table | None:
    """The paper's Table 5."""
    feasible = [each for each in case.at_list_prices if each.best.feasible]
    rows = []
    for element in case.elements:
        kinds = dict.fromkeys(filter(None, (each.best.plan["kinds"].get(element.name) for each in feasible)))
        if kinds:
            sizes = {_column(each): _size(element, each) for each in feasible}
            kind = f"{element.profile} unit" if element.profile else " or ".join(kinds)
            rows.append({"Element": element.name, "Kind": kind, "At": "\N{EN DASH}".join(element.buses), **sizes})
    title, note = f"The size of each element built on {case.name}", f"In {case.size_units}. {_columns_note(case)}"
    if any(each.copies and not each.exists for each in case.elements):
        note += " Whole equipment shows as copies times the rating of one."
    return Table(file_stem(case, "elements"), title, pd.DataFrame(rows), _sizes(case), note) if rows else None


def _size(element: Element, outcome: Outcome) -> float | str:
    size = outcome.best.plan["sizes"].get(element.name, math.nan)
    return element.size_text(size, three_digits) if element.copies and size > 0 else size


def _column(outcome: Outcome) -> str:
    return f"{outcome.load} {outcome.hvdc}"


def _columns_note(case: CaseResults) -> str:
    modes = [f"{mode} (no reactive power control)" if mode == "no-rpc" else mode for mode in case.modes]
    return f"A column is a load and an HVDC mode: {listed(modes, 'or')}."


def _sizes(case: CaseResults) -> dict[str, NumberFormat]:
    return {_column(each): three_digits for each in case.at_list_prices}


def economics_table(case: CaseResults) -> Table:
    return _indicator_table(case, "economics", f"Economic indicators of {case.name}", economic_indicators(case))


def operation_table(case: CaseResults) -> Table:
    return _indicator_table(case, "operation", f"Operating indicators of {case.name}", operating_indicators(case))


def _indicator_table(case: CaseResults, subject: str, title: str, indicators: Sequence[Indicator]) -> Table:
    rows = [
        _names(case, outcome) | {each.heading: outcome.value(each.key) / each.per_unit for each in indicators}
        for outcome in case.at_list_prices
    ]
    formats = {each.heading: each.number_format for each in indicators}
    note = " ".join(f"{each.name}: {each.meaning.removesuffix('.')}." for each in indicators)
    return Table(file_stem(case, subject), title, pd.DataFrame(rows), formats, note)


def summary_frame(results: PlanningResults) -> pd.DataFrame:
    """One row an instance, for its best run."""
    return pd.DataFrame(
        _keys(results, case, each)
        | {"runs": len(each.runs), "feasible_runs": sum(run.feasible for run in each.runs)}
        | {indicator.key: each.value(indicator.key) for indicator in _all_indicators(case)}
        | {
            "change_pct": None if each.hvdc == NO_HVDC else change_pct(case, each),
            "reading": None if each.hvdc == NO_HVDC else str(verdict(case, each, results.is_stochastic)),
            "best_known_usd": each.best_known_usd,
            "lower_bound_usd": each.lower_bound_usd,
            "seconds": sum(run.seconds for run in each.runs),
            "plan": each.best.plan_file,
            "proven_saving_pct": None if each.hvdc == NO_HVDC else proven_saving_pct(case, each),
            "timed_out": each.timed_out,
        }
        for case in results.cases
        for each in case.outcomes
    )


def runs_frame(results: PlanningResults) -> pd.DataFrame:
    return pd.DataFrame(
        _keys(results, case, each)
        | {"seed": run.seed, "feasible": run.feasible, "annual_cost_usd": run.value("annual_cost_usd")}
        | {"violation": run.plan["violation"], "seconds": run.seconds, "plan": run.plan_file}
        for case in results.cases
        for each in case.outcomes
        for run in each.runs
    )


def lengths_frame(results: PlanningResults) -> pd.DataFrame:
    """One row for each length of a corridor and kind of line, for its best run."""
    return pd.DataFrame(
        {"algorithm": results.algorithm, "case": case.name, "load": sweep.load, "corridor": sweep.dc_line}
        | {
            "length_factor": trial.factor,
            "length_km": sweep.length_km and round(trial.factor * sweep.length_km, 6),
            "kind": kind,
        }
        | {"annual_cost_usd": option.cost_usd if option.cost_usd < math.inf else None, "size": option.size}
        | {"seconds": option.seconds, "timed_out": option.timed_out, "plan": option.plan_file}
        for case in results.cases
        for sweep in case.length_sweeps
        for trial in sweep.trials
        for kind, option in (("AC", trial.ac), ("DC", trial.dc))
    )


def _keys(results: PlanningResults, case: CaseResults, outcome: Outcome) -> dict[str, Any]:
    instance = {"load": outcome.load, "hvdc": outcome.hvdc, "price_factor": outcome.price_factor}
    return {"algorithm": results.algorithm, "case": case.name, **instance}


def _all_indicators(case: CaseResults) -> list[Indicator]:
    return [*economic_indicators(case), *operating_indicators(case)]
