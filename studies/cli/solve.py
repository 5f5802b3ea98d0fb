"""`gtep solve`, and the flags that choose how a plan is found."""

import itertools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gtep_bench.studies.cli.instance_options import SEARCH_KEYS, Flags, takes_instance_flags
from gtep_bench.studies.cli.output import echo
from gtep_bench.studies.definition.defaults import DEFAULT_EVALUATIONS, DEFAULT_POPULATION, DEFAULT_SEED
from gtep_bench.studies.definition.instance import Instance
from gtep_problem.errors import InputError
from gtep_problem.money import usd
from gtep_problem.options import Options
from gtep_problem.reference import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from gtep_bench.studies.planning.method import Solved
    from gtep_problem import Case

_BROKEN_LIMITS_SHOWN = 5


def method_option(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Algorithm")


AlgorithmOption = Annotated[str, method_option("ipopt, milp, or any name that gtep list shows.", "NAME", "--algorithm")]
PluginsOption = Annotated[
    list[Path] | None, method_option("A file that registers algorithms. May be repeated.", "FILE.py", "--plugin")
]
EvaluationsOption = Annotated[int | None, method_option(f"The budget. Default: {DEFAULT_EVALUATIONS}.", "N")]
IterationsOption = Annotated[int | None, method_option("A budget in iterations instead.", "N")]
PopulationOption = Annotated[int | None, method_option(f"Default: {DEFAULT_POPULATION}.", "N")]
SeedOption = Annotated[int | None, method_option(f"Default: {DEFAULT_SEED}.", "N")]
PolishOption = Annotated[
    bool, method_option("Start IPOPT from the metaheuristic's plan. The result is labelled a hybrid.", None, "--polish")
]
TimeLimitOption = Annotated[
    float | None,
    method_option(
        "For ipopt and milp: stop after this long, with the best plan so far. "
        f"Default: {DEFAULT_TIME_LIMIT:g} with whole equipment, else none.",
        "SECONDS",
    ),
]


@takes_instance_flags()
def solve(
    *,
    algorithm: AlgorithmOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for plan.json.")],
    flags: Flags,
    plugins: PluginsOption = None,
    evaluations: EvaluationsOption = None,
    iterations: IterationsOption = None,
    population: PopulationOption = None,
    seed: SeedOption = None,
    polish: PolishOption = False,
    force: Annotated[bool, typer.Option("--force", help="Replace a plan.json that exists.")] = False,
    time_limit: TimeLimitOption = None,
) -> None:
    """Find a plan with one algorithm and write DIR/plan.json. Exits with 1 if the plan is not feasible."""
    instance = Instance.from_flags(**flags)
    plan_file = out.expanduser() / "plan.json"
    if plan_file.is_dir():
        raise InputError(f"{plan_file} is a folder; choose another --out")
    if plan_file.exists() and not force:
        raise InputError(f"{plan_file} exists; choose another --out, or replace it with --force")

    from gtep_bench.studies.planning.method import Method

    settings = {"evaluations": evaluations, "iterations": iterations, "population": population, "seed": seed}
    settings |= {key: flags.get(key) for key in SEARCH_KEYS}
    method = Method.from_flags(algorithm, plugins or [], polish, **settings, time_limit=time_limit)
    loaded = instance.load_case()
    options = Options.of(instance.options, loaded)
    method = method.for_case(loaded, options)
    require_writable_folder(plan_file.parent)
    echo(f"Solving {instance.label} with {method.label}.")
    solved = method.solve(loaded, options, lambda text: echo(text, err=True))
    # Another command may have written there in the meantime, and neither plan should be lost.
    names = itertools.chain([plan_file], (plan_file.with_stem(f"plan-{number}") for number in itertools.count(2)))
    plan_file = next(name for name in names if force or not name.exists())
    solved.plan.save(plan_file)
    echo(_outcome(solved, loaded))
    echo(f"Wrote {plan_file}, found by {solved.plan.source['algorithm']} in {solved.seconds:,.1f} CPU seconds.")
    if solved.failure or not solved.plan.feasible:
        raise typer.Exit(1)


def require_writable_folder(folder: Path) -> None:
    """Make the folder now, so that a bad path does not come to light only after the work is done."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out needs a folder")
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} cannot be written to")


def _outcome(solved: "Solved", case: "Case") -> str:
    from gtep_bench.studies.planning.plan_text import describe_feasible
    from gtep_problem import check_plan
    from gtep_problem.reference.verdict import Verdict

    check = check_plan(solved.plan, case)
    lines = [f"The algorithm failed: {solved.failure}. This is its best plan until then."] if solved.failure else []
    if start := solved.plan.source.get("start"):
        cost = f"cost {usd(start['annual_cost_usd'])} $/year" if start["feasible"] else "was infeasible"
        lines.append(f"Before IPOPT, the plan of {start['algorithm']} {cost}.")
    lines += [f"Note: {note}" for note in check.notes]
    if solved.plan.feasible:
        lines.append(describe_feasible(solved.plan, case))
    elif solved.binding:
        lines += ["No feasible plan was found. At the closest point:", *(f"  {text}" for text in solved.binding)]
    else:
        worst = check.broken[:_BROKEN_LIMITS_SHOWN]
        lines += ["No feasible plan was found. The best one breaks, worst first:", *(f"  {each}" for each in worst)]
        lines.append("gtep check lists all that it breaks.")
    if "proven" in solved.plan.source:
        lines += Verdict.of(solved.plan).sentences()
    return "\n".join(lines)
