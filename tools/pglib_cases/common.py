"""What the cases share: four blocks of load, and the paper's candidates, continuous or in whole copies."""

from statistics import fmean
from typing import Any

from gtep_problem.case import DAYS_A_YEAR, AcLine, Case, Unit
from gtep_problem.io.converting.importer import import_case
from gtep_problem.io.converting.recipe import Recipe

# The hours of the day in each block, from the highest load down.
BLOCK_HOURS = {"peak": 3, "high": 9, "middle": 5, "low": 7}
PAPER = Recipe()


def network(pglib_name: str, load_level: float = 1.0) -> Case:
    """The network without candidates or angle limits, with its day in blocks."""
    case = import_case(f"pglib:{pglib_name}", Recipe(candidates=False, line_limits=False)).case.with_load_level(
        load_level
    )
    return case.model_copy(update=_blocks(case.profiles["load"]) | {"notes": ()})


def _blocks(day: tuple[float, ...]) -> dict[str, Any]:
    hours = iter(sorted(day, reverse=True))
    loads = [round(fmean(next(hours) for _ in range(count)), 4) for count in BLOCK_HOURS.values()]
    return {
        "period_labels": tuple(BLOCK_HOURS),
        "weights": tuple(DAYS_A_YEAR * count for count in BLOCK_HOURS.values()),
        "profiles": {"load": tuple(loads)},
    }


def second_circuit(line: AcLine, copies: int | None) -> AcLine:
    new = {"status": "candidate", "copies": copies, "cost_usd_per_kva_year": PAPER.ac_line_cost}
    return line.model_copy(update=new | {"name": line.name.replace("AT", "A")})


def new_unit(bus: str, copies: int | None, fuel_usd_per_mwh: float = PAPER.unit_fuel) -> Unit:
    return Unit(
        name=f"U{bus}",
        status="candidate",
        bus=bus,
        copies=copies,
        rating_mva=PAPER.unit_mva,
        cost_usd_per_kva_year=PAPER.unit_cost,
        fuel_usd_per_mwh=fuel_usd_per_mwh,
    )
