"""`gtep check`."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gtep_bench.studies.cli.instance_options import CASE_HELP, SEARCH_KEYS, Flags, takes_instance_flags
from gtep_bench.studies.cli.output import echo
from gtep_bench.studies.definition.instance import Instance
from gtep_problem.errors import InputError
from gtep_problem.options import Options, labels
from gtep_problem.reference import require_extra

if TYPE_CHECKING:
    from gtep_problem import Case, Plan


@takes_instance_flags(without=SEARCH_KEYS)
def check(
    *,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan file from any source.")],
    case: Annotated[str, typer.Option("--case", metavar="CASE", help=CASE_HELP)],
    peak_mw: Annotated[float | None, typer.Option(help="The peak load to serve. Default: the plan's.")] = None,
    load_level: Annotated[float | None, typer.Option(help="The same, as a multiple of the case's loads.")] = None,
    flags: Flags,
    n_minus_1: Annotated[bool, typer.Option("--n-1", help="The plan has a period for the loss of each line.")] = False,
) -> None:
    """Evaluate a plan again and name each limit that it breaks. Exits with 0 only if it is feasible.

    The model's options default to those that the plan states. With --flow ac, only the sizes of a plan made under
    linear flow count, and IPOPT looks for a way to operate them.
    """
    instance = Instance.from_flags(case=case, peak_mw=peak_mw, load_level=load_level, n_minus_1=n_minus_1, **flags)

    from gtep_problem import load_plan

    plan, loaded = load_plan(plan_file), instance.load_case()
    if peak_mw is not None or load_level is not None:
        plan = replace(plan, peak_load_mw=loaded.peak_load_mw)
    options = Options.of(instance.options, plan, loaded)
    is_shortcut = (Options.of({}, plan, loaded).flow, options.flow) == ("linear", "ac")
    if is_shortcut:
        require_extra()
    try:
        is_feasible, lines = (_operated if is_shortcut else _checked)(plan, loaded, options)
    except InputError as error:
        raise InputError(f"{plan_file}: {error}{_hint(plan, loaded, n_minus_1)}") from None
    heading = ", ".join([f"{loaded.name} at {plan.peak_load_mw:,.10g} MW", *labels(options.hashed())])
    echo("\n".join([heading, *lines]))
    if not is_feasible:
        raise typer.Exit(1)


def _checked(plan: "Plan", case: "Case", options: Options) -> tuple[bool, list[str]]:
    from gtep_bench.studies.planning.plan_text import describe_feasible
    from gtep_problem import check_plan

    found = check_plan(plan, case, **options.as_keywords())
    notes = [f"Note: {note}" for note in found.notes]
    if found.feasible:
        return True, [*notes, describe_feasible(found.plan, case)]
    count = "1 limit is broken" if len(found.broken) == 1 else f"{len(found.broken):,} limits are broken, worst first"
    return False, [*notes, f"Infeasible: {count}.", *(f"  {each}" for each in found.broken)]


def _operated(plan: "Plan", case: "Case", options: Options) -> tuple[bool, list[str]]:
    from gtep_bench.studies.planning.plan_text import describe_feasible
    from gtep_problem.reference.operability import operate_under_ac

    found = operate_under_ac(plan, case, options)
    lines = [
        "The plan was made under linear flow. Its sizes are kept, and IPOPT looks for their operation under AC flow."
    ]
    lines += [f"Note: {note}" for note in found.notes]
    if found.check.feasible:
        return True, [
            *lines,
            "Its investments can be operated under AC flow.",
            describe_feasible(found.check.plan, case),
        ]
    if found.proof:
        lines.append(f"Infeasible: its investments cannot be operated under AC flow. That is proven: {found.proof}.")
    else:
        lines.append(
            "No feasible operation was found. IPOPT is a local solver, so that does not prove that none exists."
        )
    return False, [*lines, *found.breaks]


def _hint(plan: "Plan", case: "Case", n_minus_1: bool) -> str:
    """For a plan that has the periods of the same case with N-1, or without."""
    from gtep_problem.io.cases.n_minus_1 import with_n_minus_1

    lengths = {len(values) for series in (plan.unit_mw, plan.voltage_pu) for values in series.values()}
    if len(lengths) != 1 or (n_periods := lengths.pop()) == len(case.weights):
        return ""
    if n_minus_1:
        added = case.period_labels[n_periods:]
        if added and all(label.startswith("without ") for label in added):
            return ". It has no periods for the outages: leave out --n-1, or solve again with it"
    else:
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            if len(with_n_minus_1(case).weights) == n_periods:
                return ". It has the periods of this case with N-1: add --n-1"
    return ". It seems made for other periods: check --case"
