"""Names what a MATPOWER file holds and the model leaves out or changes."""

from collections.abc import Iterator

from gtep_problem.io.converting.costs import Cost
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.service import InService
from gtep_problem.io.formats.matpower.tables import OFFER_TABLES, MatpowerFile, Record
from gtep_problem.io.messages import some

# These describe the network or a solution of it, and change no result.
_DESCRIPTIVE = {
    *("version", "areas", "gentype", "genfuel", "bus_name", "gen_name", "branch_name", "dcpol"),
    *("internal", "order", "success", "et", "iterations", "f", "x", "om", "mu", "var", "lin", "nle", "nli", "raw"),
}


def omissions(file: MatpowerFile, network: InService, costs: list[Cost], recipe: Recipe) -> Iterator[str]:
    branches = network.branches + network.offered_branches
    if n_limited := sum(map(_has_angle_limit, branches)):
        yield f"left out: the angle limits (ANGMIN, ANGMAX) of {n_limited:,} of {len(branches):,} lines"
    for name, cause in file.unreadable.items():
        yield f"left out: mpc.{name}, which cannot be read ({cause})"
    if others := [f"mpc.{name}" for name in file.other_fields if name not in _DESCRIPTIVE]:
        yield f"left out: {some(others, 30)}"
    if not recipe.candidates and (offers := [rows[0].table for rows in map(file.rows, OFFER_TABLES) if rows]):
        yield f"left out by --no-candidates: {some([f'mpc.{table}' for table in offers])}"
    if curved := [gen for gen in network.gens if gen["PC1"] != gen["PC2"]]:
        yield f"left out: the capability curves (PC1 to QC2MAX) of {_names(curved)}"
    if loads := [gen for gen in network.gens if gen["PMIN"] < 0 == gen["PMAX"] and (gen["QMIN"] or gen["QMAX"])]:
        yield f"left out: the constant power factor of the dispatchable loads {_names(loads)}"
    yield from _cost_omissions(file, network.gens, costs)


def _has_angle_limit(branch: Record) -> bool:
    return any(0 < abs(branch[column]) < 360 for column in ("ANGMIN", "ANGMAX"))


def _names(gens: list[Record]) -> str:
    return some([f"G{gen.number}" for gen in gens])


def _cost_omissions(file: MatpowerFile, gens: list[Record], costs: list[Cost]) -> Iterator[str]:
    if not (rows := file.tables.get("gencost")):
        if costs:
            yield f"the file has no mpc.gencost, so every unit's fuel costs {costs[0].fuel_usd_per_mwh:g} $/MWh"
        return
    if len(rows) > len(file.tables["gen"]):
        yield "left out: the reactive power costs (the second half of mpc.gencost)"
    if started := [gen for gen in gens if rows[gen.number - 1]["STARTUP"] or rows[gen.number - 1]["SHUTDOWN"]]:
        yield f"left out: the start-up and shut-down costs of {_names(started)}; every unit runs in every period"
    if split := [gen for gen, cost in zip(gens, costs, strict=True) if cost.steps]:
        yield (
            f"the piecewise linear costs of {_names(split)} are stated as one unit for each segment "
            f"(G{split[0].number}, G{split[0].number}.2, ...), which share the limits on Q"
        )
    for kind in dict.fromkeys(cost.replaces for cost in costs if cost.replaces):
        fitted = [gen for gen, cost in zip(gens, costs, strict=True) if cost.replaces == kind]
        error_usd_per_h = max(cost.error_usd_per_h for cost in costs if cost.replaces == kind)
        yield (
            f"the {kind} costs of {_names(fitted)} are replaced by the nearest convex curves that the model has, "
            f"which differ by up to {error_usd_per_h:.4g} $/h a unit"
        )
