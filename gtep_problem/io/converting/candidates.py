"""Adds the paper's candidates to an existing network."""

import math
import re
from collections.abc import Iterable, Iterator

from gtep_problem.case import AcLine, Case, DcLine, Element, Substation, Unit, tidy
from gtep_problem.errors import InputError
from gtep_problem.io.converting.recipe import Recipe
from gtep_problem.io.converting.service import InService
from gtep_problem.io.messages import some

# A transformer may have no resistance, or a negative one; a DC line needs some.
_LEAST_DC_RESISTANCE_PU = 1e-4


def add_candidates(case: Case, network: InService, recipe: Recipe, notes: list[str]) -> Case:
    """The recipe's candidates or, where the file has its own, only the farms that are asked for."""
    labels = [bus.label("BUS_I") for bus in network.buses if not bus.is_inner]
    farms = tuple(_farms(labels, recipe))
    if offers := network.offers:
        tables = some(list(dict.fromkeys(offer.header.source for offer in offers)))
        notes.append(
            f"the candidates are the file's own ({tables}), in place of those that the import's options describe; "
            "each is built whole, and its construction cost stands as it is, as $ a year"
        )
        return _with_rows(case, units=farms)
    # The lines inside converter stations and other elements get no candidates.
    outer = set(labels)
    lines = tuple(line for line in case.ac_lines[: len(network.branches)] if {line.from_bus, line.to_bus} <= outer)
    if inner := [bus.label("BUS_I") for bus in network.buses if bus.is_inner]:
        notes.append(f"there are no candidates at bus {some(inner)}, or beside the lines that end there")
    fallback_mva = _unrated_mva(case, lines, recipe)
    if n_unrated := sum(line.rating_mva is None for line in lines):
        notes.append(
            f"{n_unrated:,} of {len(lines):,} lines have no limit; the candidates "
            f"beside them are sized as if it were {fallback_mva:g} MVA (gtep import --unrated-mva)"
        )
    twins, dc_lines = _beside(lines, fallback_mva, recipe)
    taken = {(station.bus, side) for station in case.substations for side in station.sides}
    stations = list(_substations(labels, twins, recipe))
    if shared := [station.name for station in stations if (station.bus, station.side) in taken]:
        notes.append(f"there is no {some(shared)}: the candidate DC lines there share the existing converter")
    units = (_unit(f"U{bus}", bus, recipe.unit_mva, recipe.unit_cost, recipe.unit_fuel, None) for bus in labels)
    stations = [each for each in stations if (each.bus, each.side) not in taken]
    return _with_rows(case, ac_lines=twins, dc_lines=dc_lines, substations=stations, units=(*units, *farms))


def _with_rows(case: Case, **tables: Iterable[Element]) -> Case:
    """A candidate gives way if the file uses its name."""
    taken = {row.name for row in (*case.lines, *case.substations, *case.units)}

    def renamed(row: Element) -> Element:
        return renamed(row.model_copy(update={"name": f"{row.name} new"})) if row.name in taken else row

    return case.model_copy(update={name: (*getattr(case, name), *map(renamed, rows)) for name, rows in tables.items()})


def _beside(
    existing: tuple[AcLine, ...], fallback_mva: float, recipe: Recipe
) -> tuple[tuple[AcLine, ...], tuple[DcLine, ...]]:
    """A twin with all the line's limits, and a DC line: A*k* and H*k* beside AT*k*, or else A-*name* and H-*name*."""
    lines = [
        (line, re.sub(r"^-AT(?=[0-9]+$)", "", f"-{line.name}"), line.rating_mva or fallback_mva) for line in existing
    ]
    new = {"status": "candidate", "cost_usd_per_kva_year": float(recipe.ac_line_cost)}
    twins = tuple(
        line.model_copy(update=new | {"name": f"A{number}", "rating_mva": rating_mva})
        for line, number, rating_mva in lines
    )
    dc_lines = tuple(
        DcLine(
            name=f"H{number}",
            status="candidate",
            from_bus=line.from_bus,
            to_bus=line.to_bus,
            r_pu=max(line.r_pu, _LEAST_DC_RESISTANCE_PU),
            rating_mw=tidy(recipe.dc_line_share * rating_mva),
            cost_usd_per_kw_year=recipe.dc_line_cost,
        )
        for line, number, rating_mva in lines
    )
    return twins, dc_lines


def _unrated_mva(case: Case, lines: tuple[AcLine, ...], recipe: Recipe) -> float:
    """The rating of the candidates beside a line without a limit: the largest rating, or else the whole load."""
    load_mva = math.fsum(math.hypot(bus.load_mw, bus.load_mvar) for bus in case.buses)
    ratings = [line.rating_mva for line in lines if line.rating_mva]
    return float(recipe.unrated_mva or max(ratings, default=math.ceil(load_mva) or case.base_mva))


def _substations(labels: list[str], twins: tuple[AcLine, ...], recipe: Recipe) -> Iterator[Substation]:
    for prefix, side, end in (("ACP", "ac", "from_bus"), ("DCP", "dc", "to_bus")):
        largest_mva = dict.fromkeys(labels, 0.0)
        for line in twins:
            largest_mva[getattr(line, end)] = max(largest_mva[getattr(line, end)], line.rating_mva or 0.0)
        for bus, rating_mva in largest_mva.items():
            if rating_mva:
                yield Substation(
                    name=f"{prefix}{bus}",
                    status="candidate",
                    bus=bus,
                    side=side,  # type: ignore[arg-type]
                    rating_mva=rating_mva,
                    cost_usd_per_kva_year=recipe.substation_cost,
                    efficiency=recipe.substation_efficiency,
                )


def _farms(labels: list[str], recipe: Recipe) -> Iterator[Unit]:
    for prefix, profile, buses, rating_mva, cost in (
        ("WF", "wind", recipe.wind_buses, recipe.wind_mva, recipe.wind_cost),
        ("PVF", "pv", recipe.pv_buses, recipe.pv_mva, recipe.pv_cost),
    ):
        # Spaces part two buses, unless they are in the name of one.
        named = [bus for text in buses for bus in ([text] if text in labels else text.split())]
        for number, bus in enumerate(named, 1):
            if bus not in labels:
                raise InputError(f"--{profile}-buses: the network has no bus {bus!r}")
            yield _unit(f"{prefix}{number}", bus, rating_mva, cost, 0.0, profile)


def _unit(name: str, bus: str, rating_mva: float, cost: float, fuel: float, profile: str | None) -> Unit:
    return Unit(
        name=name,
        status="candidate",
        bus=bus,
        rating_mva=rating_mva,
        cost_usd_per_kva_year=cost,
        fuel_usd_per_mwh=fuel,
        profile=profile,
    )
