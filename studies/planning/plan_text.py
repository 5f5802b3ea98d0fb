"""A plan in a few lines, for the terminal."""

from collections import defaultdict
from collections.abc import Iterator

from gtep_problem import Case, Plan
from gtep_problem.best_known import best_known
from gtep_problem.io.messages import some

_MOST_NAMES = 12
_INDICATORS = {
    "atic_usd": ("investment (ATIC)", "{:,.0f} $/year"),
    "atoc_usd": ("operation (ATOC)", "{:,.0f} $/year"),
    "atpc_usd": ("planning cost (ATPC)", "{:,.0f} $/year"),
    "energy_loss_mwh": ("energy loss (EL)", "{:z,.1f} MWh/year"),
    "max_voltage_drop_pu": ("voltage drop (MVD)", "{:.4f} p.u."),
    "max_overvoltage_pu": ("overvoltage (MOV)", "{:.4f} p.u."),
}


def describe_feasible(plan: Plan, case: Case) -> str:
    """For a plan that `check_plan` has completed."""
    facts = [(name, form.format(plan.indicators[key])) for key, (name, form) in _INDICATORS.items()]
    facts += [*_built(plan), *_gaps(plan, case)]
    lines = [f"  {name:<22}{value}" for name, value in facts]
    return "\n".join([f"Feasible, at {plan.annual_cost_usd:,.0f} $/year.", *lines])


def _built(plan: Plan) -> Iterator[tuple[str, str]]:
    by_kind = defaultdict(list)
    for name, kind in plan.kinds.items():
        by_kind[kind].append(f"{name} {plan.sizes[name]:.4g}")
    for kind, sizes in by_kind.items():
        yield f"{kind}s ({'MW' if kind == 'DC line' else 'MVA'})", some(sizes, _MOST_NAMES)
    if not by_kind:
        yield "built", "nothing"


def _gaps(plan: Plan, case: Case) -> Iterator[tuple[str, str]]:
    assert plan.hvdc and plan.dc_model and plan.annual_cost_usd is not None
    if known := best_known(case.with_peak(plan.peak_load_mw), plan.hvdc, plan.dc_model):
        for name, usd in (("best known plan", known.annual_cost_usd), ("lower bound", known.lower_bound_usd)):
            if usd is not None:
                yield name, f"{usd:,.0f} $/year; this plan: {plan.annual_cost_usd / usd - 1:+z.3%}"
