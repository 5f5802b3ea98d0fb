"""`gtep bound`."""

import math
from typing import Annotated

import typer

from gtep_bench.studies.cli.instance_options import SEARCH_KEYS, Flags, takes_instance_flags
from gtep_bench.studies.cli.output import echo
from gtep_bench.studies.definition.instance import Instance
from gtep_problem.money import usd
from gtep_problem.options import Options
from gtep_problem.reference import DEFAULT_TIME_LIMIT, SOLVERS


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

    from gtep_problem.best_known import best_known
    from gtep_problem.reference.bound import prove_bound
    from gtep_problem.reference.deadline import require_time_limit

    require_time_limit(time_limit)
    loaded = instance.load_case()
    options = Options.of(instance.options, loaded)
    is_exact = options.flow == "linear"
    echo(f"Solving the {'mixed-integer program' if is_exact else 'convex relaxation'} of {instance.label}.")
    bound_usd, timed_out = prove_bound(loaded, options, time_limit)
    if bound_usd == math.inf:
        cause = "whatever is built, a limit breaks" if is_exact else "even the relaxation has no solution"
        echo(f"No plan is feasible: {cause}.")
        echo(f"gtep solve --algorithm {SOLVERS[options.flow].name} tells what binds.")
        raise typer.Exit(1)
    if bound_usd == -math.inf:
        echo("The time limit ended the search before it had a bound." if timed_out else "No bound was reached.")
        return
    echo(f"No feasible plan costs less than {usd(bound_usd, round_down=True)} $/year.")
    if timed_out:
        echo("The time limit ended the search. The bound holds, and a longer --time-limit may raise it.")
    if known := best_known(loaded, **instance.options):
        gap = 1 - bound_usd / known.annual_cost_usd
        echo(f"That is {gap:z.2%} below the best known plan, at {usd(known.annual_cost_usd)} $/year.")
