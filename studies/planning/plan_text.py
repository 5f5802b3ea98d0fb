"""A plan in a few lines, for the terminal."""

from collections import defaultdict
from collections.abc import Iterator

from gtep_bench.reports.rendering.wording import size_unit
from gtep_problem import Case, Plan
from gtep_problem.best_known import best_known
from gtep_problem.case import AcLine, Element, Substation, Unit
from gtep_problem.io.cases.islands import connected_groups
from gtep_problem.io.messages import some
from gtep_problem.money import usd
from gtep_problem.options import Options

_MOST_NAMES = 12
_COSTS = {"atic_usd": "investment (ATIC)", "atoc_usd": "operation (ATOC)", "atpc_usd": "planning cost (ATPC)"}
_INDICATORS = {
    "energy_loss_mwh": ("energy loss (EL)", "{:z,.1f} MWh/year"),
    "energy_curtailed_mwh": ("energy curtailed", "{:z,.1f} MWh/year"),
    "max_voltage_drop_pu": ("voltage drop (MVD)", "{:.4f} p.u."),
    "max_overvoltage_pu": ("overvoltage (MOV)", "{:.4f} p.u."),
}


def describe_feasible(plan: Plan, case: Case) -> str:
    """For a plan that `check_plan` has completed."""
    stated = plan.indicators
    facts = [(name, f"{usd(stated[key])} $/year") for key, name in _COSTS.items() if key in stated]
    facts += [(name, form.format(stated[key])) for key, (name, form) in _INDICATORS.items() if key in stated]
    facts += [*_built(plan, case), *_structure(plan, case), *_gaps(plan, case)]
    lines = [f"  {name:<22}{value}" for name, value in facts]
    return "\n".join([f"Feasible, at {usd(plan.annual_cost_usd or 0.0)} $/year.", *lines])


def _built(plan: Plan, case: Case) -> Iterator[tuple[str, str]]:
    by_kind = defaultdict(list)
    rows: list[AcLine | Unit | Substation] = [*case.ac_lines, *case.units, *case.substations]
    one_copy = {row.name: row.rating_mva for row in rows if row.copies}
    one_copy |= {row.name: row.rating_mw for row in case.dc_lines if row.copies}
    for name, kind in plan.kinds.items():
        size, rating = plan.sizes[name], one_copy.get(name)
        text = f"{round(size / rating)} x {rating:g}" if rating else f"{size:.{'0f' if size >= 1000 else '4g'}}"
        by_kind[kind].append(f"{name} {text}")
    for kind, sizes in by_kind.items():
        yield f"{kind}s ({size_unit(kind, Options.of({}, plan).physics)})", some(sizes, _MOST_NAMES)
    if not by_kind:
        yield "built", "nothing"


def _structure(plan: Plan, case: Case) -> Iterator[tuple[str, str]]:
    replaced = {line.replaces for line in case.ac_lines if line.name in plan.kinds}

    def stands(row: Element) -> bool:
        return (row.status == "existing" or row.name in plan.kinds) and row.name not in replaced

    in_use = {bus.bus for bus in case.buses if bus.load_mw}
    in_use |= {row.bus for rows in (case.units, case.substations) for row in rows if stands(row)}
    links = [(line.from_bus, line.to_bus) for line in case.ac_lines if stands(line)]
    groups = connected_groups((bus.bus for bus in case.buses), links)
    areas = sorted((group for group in groups if in_use.intersection(group)), key=len, reverse=True)
    if len(areas) > 1:
        names = [f"bus {area[0]}" + f" and {len(area) - 1:,} more" * (len(area) > 1) for area in areas]
        yield "separate areas", f"{len(areas):,}: {some(names, _MOST_NAMES)}"
    if outages := sum(map(bool, case.outages)):
        yield "outages withstood", f"{outages:,}"


def _gaps(plan: Plan, case: Case) -> Iterator[tuple[str, str]]:
    assert plan.annual_cost_usd is not None
    if known := best_known(case.with_peak(plan.peak_load_mw), **Options.of({}, plan).as_keywords()):
        for name, cost_usd in (("best known plan", known.annual_cost_usd), ("lower bound", known.lower_bound_usd)):
            if cost_usd:
                yield name, f"{usd(cost_usd)} $/year; this plan: {plan.annual_cost_usd / cost_usd - 1:+z.3%}"
