"""A network file as a case."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import Any

from gtep_problem.case import DAYS_A_YEAR, Budgets, Case, Settings
from gtep_problem.cases import CASES_FOLDER
from gtep_problem.io.cases.reader import read_case
from gtep_problem.io.cases.schema import to_row
from gtep_problem.io.cases.validation import find_faults, find_shortfall, require_valid
from gtep_problem.io.converting.ac_network import add_buses, add_lines, add_units
from gtep_problem.io.converting.candidates import add_candidates
from gtep_problem.io.converting.costs import unit_costs
from gtep_problem.io.converting.dc_grid import add_dc_grid
from gtep_problem.io.converting.dc_links import add_dc_links
from gtep_problem.io.converting.draft import Draft
from gtep_problem.io.converting.omissions import omissions
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.service import InService, in_service
from gtep_problem.io.formats.network_file import NetworkFile
from gtep_problem.io.formats.reading import read_network
from gtep_problem.io.messages import refuse_faults


@dataclass(frozen=True)
class Imported:
    case: Case
    notes: list[str]  # what was left out, converted or assumed; the case holds them too
    credits: str


def import_case(source: str | PathLike[str], recipe: Recipe | None = None) -> Imported:
    """Read a network file or `pglib:NAME`. Add ieee6's periods, and the file's candidates or the recipe's."""
    return to_case(read_network(source), recipe or Recipe())


def to_case(file: NetworkFile, recipe: Recipe) -> Imported:
    network = in_service(file, recipe)
    costs = unit_costs(file, network.gens, recipe.unit_fuel)
    draft = Draft(file.base_mva, network.buses)
    add_buses(draft, network.buses, recipe)
    add_lines(draft, network.branches + network.offered_branches, recipe, file.ratings_limit_current)
    add_units(draft, network.gens, costs)
    if not draft.faults:  # HVDC builds on these rows
        add_dc_links(draft, network.links)
        add_dc_grid(draft, network, file.n_poles)
    case = _case(draft, file, network, recipe)
    refuse_faults(file.path, list(dict.fromkeys([*draft.faults, *draft.locate(find_faults(case))])))

    notes = [*file.notes, *network.notes, *omissions(file, network, costs, recipe), *draft.notes]
    if recipe.candidates:
        case = add_candidates(case, network, recipe, notes)
    require_valid(case)
    notes = [" ".join(note.split()) for note in (*notes, *_adequacy(case))]
    return Imported(case.model_copy(update={"notes": tuple(notes)}), notes, file.credits)


def _case(draft: Draft, file: NetworkFile, network: InService, recipe: Recipe) -> Case:
    paper, slack = read_case(CASES_FOLDER / "ieee6"), draft.buses[network.reference_bus]
    cells = {
        "name": recipe.name or file.path.stem.removeprefix("pglib_opf_"),
        "base_mva": file.base_mva,
        "reference_bus": slack.bus,
        "reference_voltage_pu": slack.v_min_pu if slack.v_min_pu == slack.v_max_pu else None,
        "planning_years": paper.planning_years,
        "coincidence_factor": paper.coincidence_factor,
        "budget_usd": Budgets(ac_lines=recipe.ac_line_budget, units=recipe.unit_budget, hvdc=recipe.hvdc_budget),
    }
    settings, causes = to_row(Settings, cells)
    draft.faults += [f"{key}: {cause}" for key, cause in causes.items()]
    tables = {table: tuple(rows) for table, rows in draft.tables.items()}
    content: dict[str, Any] = dict(settings) | tables | _periods(paper, recipe)
    return Case.model_construct(**content)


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
