"""Names what a network's tables hold and the model leaves out or changes."""

from collections.abc import Iterator

from gtep_problem.io.converting.columns import unused_columns
from gtep_problem.io.converting.costs import Cost
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.service import InService
from gtep_problem.io.formats.network_file import COLUMNS, OFFER_TABLES, NetworkFile, Record
from gtep_problem.io.messages import some


def omissions(file: NetworkFile, network: InService, costs: list[Cost], recipe: Recipe) -> Iterator[str]:
    if not recipe.candidates and (offers := [rows[0].header.source for rows in map(file.rows, OFFER_TABLES) if rows]):
        yield f"left out by --no-candidates: {some(offers)}"
    yield from unused_columns([row for row in file.rows(kind) if row in network.rows] for kind in COLUMNS)
    yield from _cost_omissions(file, network.gens, costs)


def _names(gens: list[Record]) -> str:
    return some([gen.name for gen in gens])


def _cost_omissions(file: NetworkFile, gens: list[Record], costs: list[Cost]) -> Iterator[str]:
    if not (rows := file.rows("gencost")):
        if price := max((cost.fuel_usd_per_mwh for cost in costs), default=0):
            yield f"the file states no costs, so every unit's fuel costs {price:g} $/MWh (gtep import --unit-fuel)"
        return
    if len(rows) > len(file.rows("gen")):
        yield "left out: the reactive power costs (the second half of mpc.gencost)"
    if split := [gen for gen, cost in zip(gens, costs, strict=True) if cost.steps]:
        yield (
            f"the piecewise linear costs of {_names(split)} are stated as one unit for each segment "
            f"({split[0].name}, {split[0].name}.2, ...), which share the limits on Q"
        )
    for kind in dict.fromkeys(cost.replaces for cost in costs if cost.replaces):
        fitted = [gen for gen, cost in zip(gens, costs, strict=True) if cost.replaces == kind]
        error_usd_per_h = max(cost.error_usd_per_h for cost in costs if cost.replaces == kind)
        yield (
            f"the {kind} costs of {_names(fitted)} are replaced by the nearest convex curves that the model has, "
            f"which differ by up to {error_usd_per_h:.4g} $/h a unit"
        )
