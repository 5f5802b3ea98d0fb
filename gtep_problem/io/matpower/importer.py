"""A MATPOWER file or a PGLib-OPF network as a case."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from gtep_problem.case import DAYS_A_YEAR, AcLine, Budgets, Bus, Case, Row, Settings, Unit
from gtep_problem.cases import CASES_FOLDER
from gtep_problem.errors import InputError
from gtep_problem.io.case_reader import read_case
from gtep_problem.io.matpower.candidates import add_candidates, unrated_mva
from gtep_problem.io.matpower.costs import Cost, to_cost
from gtep_problem.io.matpower.omissions import omissions
from gtep_problem.io.matpower.parser import parse_matpower
from gtep_problem.io.matpower.pglib import pglib_path
from gtep_problem.io.matpower.recipe import Recipe
from gtep_problem.io.matpower.service import InService, in_service
from gtep_problem.io.matpower.tables import MatpowerFile, Record
from gtep_problem.io.messages import refuse_faults
from gtep_problem.io.schema import to_row
from gtep_problem.io.validation import find_faults, find_shortfall, require_valid

# Our column -> MATPOWER's.
_BUS = {
    "load_mw": "PD",
    "load_mvar": "QD",
    "v_min_pu": "VMIN",
    "v_max_pu": "VMAX",
    "shunt_mw": "GS",
    "shunt_mvar": "BS",
}
_LINE = {"r_pu": "BR_R", "x_pu": "BR_X", "b_pu": "BR_B", "rating_mva": "RATE_A", "tap": "TAP", "shift_deg": "SHIFT"}
_UNIT = {"p_min_mw": "PMIN", "p_max_mw": "PMAX", "q_min_mvar": "QMIN", "q_max_mvar": "QMAX"}
_THEIR_NAME = _BUS | _LINE | _UNIT | {"to_bus": "T_BUS"}
# MATPOWER's ways to say "none", which our tables say with an empty cell.
_MEANS_EMPTY = {"RATE_A": (0, math.inf), "TAP": (0,), "PMAX": (math.inf,), "QMAX": (math.inf,), "QMIN": (-math.inf,)}


@dataclass(frozen=True)
class Imported:
    case: Case
    path: Path
    notes: list[str]  # what was left out, converted or assumed


def import_case(source: str | PathLike[str], recipe: Recipe | None = None) -> Imported:
    """Read a MATPOWER file or `pglib:NAME`, and add ieee6's periods and the recipe's candidates."""
    recipe, text = recipe or Recipe(), os.fspath(source).strip()
    path = pglib_path(text[len("pglib:") :]) if text.lower().startswith("pglib:") else Path(source).expanduser()
    file = parse_matpower(path)
    network = in_service(file)
    costs = _costs(file, network.gens, recipe)
    case = _existing_case(file, network, costs, recipe)
    notes = list(omissions(file, network, costs))
    if recipe.candidates:
        if n_unrated := sum(line.rating_mva is None for line in case.ac_lines):
            notes.append(
                f"{n_unrated:,} of {len(case.ac_lines):,} lines have no limit (RATE_A is 0 or Inf); the candidates "
                f"beside them are sized as if it were {unrated_mva(case, recipe):g} MVA (gtep import --unrated-mva)"
            )
        case = add_candidates(case, recipe)
    require_valid(case)
    return Imported(case, path, [*notes, *_adequacy(case)])


def _costs(file: MatpowerFile, gens: list[Record], recipe: Recipe) -> list[Cost]:
    if not (rows := file.tables.get("gencost")):
        return [Cost(0.0, recipe.unit_fuel) for _ in gens]
    n_gens = len(file.tables["gen"])
    if len(rows) not in (n_gens, 2 * n_gens):
        raise InputError(f"{file.path}, line {rows[0].line}: mpc.gencost has {len(rows)} rows for {n_gens} units")
    costs, faults = [], []
    for gen in gens:
        try:
            costs.append(to_cost(rows[gen.number - 1], gen["PMIN"], gen["PMAX"]))
        except ValueError as error:
            faults.append(f"{rows[gen.number - 1]}: {error}")
    refuse_faults(file.path, faults)
    return costs


def _existing_case(file: MatpowerFile, network: InService, costs: list[Cost], recipe: Recipe) -> Case:
    faults: list[str] = []

    def row(model: type[Row], record: Record, columns: dict[str, str], **given: Any) -> Any:
        cells = {ours: record[its] for ours, its in columns.items() if record[its] not in _MEANS_EMPTY.get(its, ())}
        result, causes = to_row(model, cells | given)
        faults.extend(f"{record}, {_THEIR_NAME.get(column, column)}: {cause}" for column, cause in causes.items())
        return result

    voltage = {key: limit for key in ("v_min_pu", "v_max_pu") if (limit := getattr(recipe, key)) is not None}
    tables = {
        "buses": tuple(row(Bus, bus, _BUS, bus=bus.label("BUS_I"), **voltage) for bus in network.buses),
        "ac_lines": tuple(row(AcLine, branch, _LINE, **_line_identity(branch)) for branch in network.branches),
        "units": tuple(
            row(Unit, gen, _UNIT, **_unit_identity(gen, cost)) for gen, cost in zip(network.gens, costs, strict=True)
        ),
    }
    paper = read_case(CASES_FOLDER / "ieee6")
    settings, causes = to_row(Settings, _settings(file, network, recipe, paper))
    faults += [f"{key}: {cause}" for key, cause in causes.items()]
    content: dict[str, Any] = dict(settings) | tables | _periods(paper, recipe)
    case = Case.model_construct(**content)
    records = {"buses": network.buses, "ac_lines": network.branches, "units": network.gens}
    faults += [
        f"{records[fault.table][fault.position]}, {_THEIR_NAME.get(fault.column, fault.column)}: {fault.cause}"
        for fault in find_faults(case)
        if fault.position is not None
    ]
    refuse_faults(file.path, faults)
    return case


def _line_identity(branch: Record) -> dict[str, str]:
    ends = {"from_bus": branch.label("F_BUS"), "to_bus": branch.label("T_BUS")}
    return {"name": f"AT{branch.number}", "status": "existing", **ends}


def _unit_identity(gen: Record, cost: Cost) -> dict[str, Any]:
    terms = {key: getattr(cost, key) for key in ("no_load_usd_per_h", "fuel_usd_per_mwh", "fuel_usd_per_mw2h")}
    return {"name": f"G{gen.number}", "status": "existing", "bus": gen.label("GEN_BUS"), **terms}


def _settings(file: MatpowerFile, network: InService, recipe: Recipe, paper: Case) -> dict[str, Any]:
    return {
        "name": recipe.name or file.path.stem.removeprefix("pglib_opf_"),
        "base_mva": file.base_mva,
        "reference_bus": network.reference_bus,
        "planning_years": paper.planning_years,
        "coincidence_factor": paper.coincidence_factor,
        "budget_usd": Budgets(ac_lines=recipe.ac_line_budget, units=recipe.unit_budget, hvdc=recipe.hvdc_budget),
    }


def _periods(paper: Case, recipe: Recipe) -> dict[str, Any]:
    if not recipe.single_period:
        return {"period_labels": paper.period_labels, "weights": paper.weights, "profiles": paper.profiles}
    peak = paper.profiles["load"].index(1.0)
    profiles = {name: (values[peak],) for name, values in paper.profiles.items()}
    return {"period_labels": ("1",), "weights": (DAYS_A_YEAR,), "profiles": profiles}


def _adequacy(case: Case) -> Iterator[str]:
    yield from (fault.cause for fault in find_shortfall(case))
    least_output_mw = math.fsum(unit.p_min_mw for unit in case.units)
    least_load_mw = case.peak_load_mw * min(case.profiles["load"])
    if least_output_mw > least_load_mw:
        yield (
            f"the units' minimum outputs add up to {least_output_mw:g} MW, but the lowest load is {least_load_mw:g} MW "
            "and no unit is ever switched off, so there may be no feasible plan; lower p_min_mw or use --single-period"
        )
