"""Adds the paper's candidates to an existing network."""

import math
from collections.abc import Iterator

from gtep_problem.case import AcLine, Case, DcLine, Substation, Unit, tidy
from gtep_problem.errors import InputError
from gtep_problem.io.matpower.recipe import Recipe

# A transformer may have no resistance, or a negative one; a DC line needs some.
_LEAST_DC_RESISTANCE_PU = 1e-4


def add_candidates(case: Case, recipe: Recipe) -> Case:
    """Beside each line AT*k* a twin A*k* and a DC line H*k* with its substations, and at each bus a unit."""
    fallback_mva = unrated_mva(case, recipe)
    lines = [(line, line.name.removeprefix("AT"), line.rating_mva or fallback_mva) for line in case.ac_lines]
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
    return case.model_copy(
        update={
            "ac_lines": case.ac_lines + twins,
            "dc_lines": dc_lines,
            "substations": tuple(_substations(case, twins, recipe)),
            "units": (*case.units, *_units(case, recipe)),
        }
    )


def unrated_mva(case: Case, recipe: Recipe) -> float:
    """The rating of the candidates beside a line without a limit: the largest rating, or else the whole load."""
    load_mva = math.fsum(math.hypot(bus.load_mw, bus.load_mvar) for bus in case.buses)
    ratings = [line.rating_mva for line in case.ac_lines if line.rating_mva]
    return float(recipe.unrated_mva or max(ratings, default=math.ceil(load_mva) or case.base_mva))


def _substations(case: Case, twins: tuple[AcLine, ...], recipe: Recipe) -> Iterator[Substation]:
    for prefix, side, end in (("ACP", "ac", "from_bus"), ("DCP", "dc", "to_bus")):
        largest_mva = dict.fromkeys((bus.bus for bus in case.buses), 0.0)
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


def _units(case: Case, recipe: Recipe) -> Iterator[Unit]:
    labels = [bus.bus for bus in case.buses]
    for bus in labels:
        yield _unit(f"U{bus}", bus, recipe.unit_mva, recipe.unit_cost, recipe.unit_fuel, None)
    for prefix, profile, buses, rating_mva, cost in (
        ("WF", "wind", recipe.wind_buses, recipe.wind_mva, recipe.wind_cost),
        ("PVF", "pv", recipe.pv_buses, recipe.pv_mva, recipe.pv_cost),
    ):
        for number, bus in enumerate(buses, 1):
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
