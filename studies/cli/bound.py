"""`gtep bound`."""

import math
from typing import Annotated

import typer

from gtep_bench.studies.cli.instance_options import SEARCH_KEYS, Flags, takes_instance_flags
from gtep_bench.studies.definition.instance import Instance
from gtep_problem.money import usd
from gtep_problem.options import Options
from gtep_problem.reference import DEFAULT_TIME_LIMIT, require_extra


@takes_instance_flags(without=SEARCH_KEYS)
def bound(
    *,
    flags: Flags,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Stop after this long, with the bound so far. "
            f"Default: {DEFAULT_TIME_LIMIT:g} with whole equipment, else none.",
        ),
    ] = None,
) -> None:
    """Prove a lower bound on the annual cost. Exits with 1 if it proves that no plan is feasible."""
    instance = Instance.from_flags(**flags)
    require_extra()

    from gtep_problem.best_known import best_known
    from gtep_problem.reference.bound import prove_bound
    from gtep_problem.reference.deadline import require_time_limit

    require_time_limit(time_limit)
    loaded = instance.load_case()
    typer.echo(f"Solving the convex relaxation of {instance.label}.")
    bound_usd, timed_out = prove_bound(loaded, Options.of(instance.options, loaded), time_limit)
    if bound_usd == math.inf:
        typer.echo("No plan is feasible: even the relaxation has no solution.")
        typer.echo("gtep solve --algorithm ipopt tells what binds.")
        raise typer.Exit(1)
    typer.echo(f"No feasible plan costs less than {usd(bound_usd, round_down=True)} $/year.")
    if timed_out:
        typer.echo("The time limit ended the search. The bound holds, and a longer --time-limit may raise it.")
    if known := best_known(loaded, **instance.options):
        gap = 1 - bound_usd / known.annual_cost_usd
        typer.echo(f"That is {gap:.2%} below the best known plan, at {usd(known.annual_cost_usd)} $/year.")
