"""`gtep planning`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gtep_bench.studies.cli.instance_options import Flags, takes_instance_flags
from gtep_bench.studies.cli.output import echo
from gtep_bench.studies.cli.solve import (
    AlgorithmOption,
    EvaluationsOption,
    IterationsOption,
    PluginsOption,
    PolishOption,
    PopulationOption,
    SeedOption,
    method_option,
    require_writable_folder,
)
from gtep_bench.studies.definition.instance import flag_of
from gtep_problem.errors import InputError
from gtep_problem.io.messages import warn
from gtep_problem.options import OPTIONS

if TYPE_CHECKING:
    from gtep_bench.studies.planning.method import Method
    from gtep_bench.studies.planning.study import PlanningStudy

# With fewer than four, no rank-sum test can tell a difference from noise.
DEFAULT_RUNS = 5


def _instance(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Instance")


def _running(text: str, metavar: str | None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Running")


@takes_instance_flags(without=("mirrored",))
def planning(
    *,
    algorithm: AlgorithmOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the plans and the report.")],
    case: Annotated[str | None, _instance("Any case. Default: ieee6 and ieee118, as in the paper.", "NAME")] = None,
    peak_mw: Annotated[str | None, _instance("Peak loads. Default: the paper's, or the case's own.", "40,60")] = None,
    load_level: Annotated[str | None, _instance("Multiples of the case's loads instead.", "1,1.2")] = None,
    hvdc: Annotated[str | None, _instance("Modes to set against none. Default: no-rpc,full.", "MODES")] = None,
    hvdc_prices: Annotated[
        str | None, _instance("Factors on the price of HVDC; 1 is no sweep. Default: six from 0.25 to 2.", "0.5,1,2")
    ] = None,
    corridor: Annotated[
        list[str] | None,
        _instance("Find where DC overtakes AC beside this DC line. Default: up to two to remote sites.", "NAME[=KM]"),
    ] = None,
    lengths: Annotated[
        str | None, _instance("Factors on a corridor's length; 1 is no sweep. Default: close in on it.", "0.5,1,2")
    ] = None,
    flags: Flags,
    plugin: PluginsOption = None,
    runs: Annotated[int | None, method_option(f"Runs of a metaheuristic. Default: {DEFAULT_RUNS}.", "N")] = None,
    evaluations: EvaluationsOption = None,
    iterations: IterationsOption = None,
    population: PopulationOption = None,
    seed: SeedOption = None,
    polish: PolishOption = False,
    time_limit: Annotated[
        float | None,
        method_option("For each solve of ipopt or milp, which then gives its best plan so far.", "SECONDS"),
    ] = None,
    jobs: Annotated[
        int | None, _running("Worker processes. Default: one for each core.", "N", "--jobs", "--workers")
    ] = None,
    scheduler: Annotated[str | None, _running("Run on this Dask cluster.", "ADDRESS")] = None,
    report_only: Annotated[bool, _running("Solve nothing: report what is stored.", None, "--report-only")] = False,
) -> None:
    """Plan at several loads, HVDC modes and HVDC prices, and report what is built. Give it again to resume."""
    command = _as_typed(dict(locals()) | flags | {"flags": None})

    from gtep_bench.reports.planning.findings import caveats, hvdc_finding, length_finding, sweep_findings
    from gtep_bench.reports.planning.folder import write_planning_report
    from gtep_bench.studies.planning.method import Method
    from gtep_bench.studies.planning.reporting import planning_results
    from gtep_bench.studies.planning.scope import scopes_from_flags
    from gtep_bench.studies.planning.store import PlanningFolder
    from gtep_bench.studies.planning.study import PlanningStudy

    settings = {"evaluations": evaluations, "iterations": iterations, "population": population, "seed": seed}
    method = Method.from_flags(
        algorithm,
        plugin or [],
        polish,
        **settings,
        encoding=flags.get("encoding"),
        placement=flags.get("placement"),
        time_limit=time_limit,
    )
    # Unasked, lengths are swept only with a solver: a metaheuristic's noise would decide where DC overtakes AC.
    corridors = corridor or (None if lengths or method.solver else ())
    scopes = scopes_from_flags(
        case,
        peak_mw,
        load_level,
        hvdc,
        {name: flags.get(name) for name in OPTIONS},
        hvdc_prices,
        n_minus_1=flags.get("n_minus_1", False),
        corridors=corridors,
        lengths=lengths,
    )
    study = PlanningStudy(scopes, method, _runs(runs, method), PlanningFolder(out.expanduser()))
    study.folder.require_no_other_report()
    earlier = None if study.count_stored() else study.as_other_code_left_it()
    if report_only:
        study = earlier or study
    else:
        if earlier:
            warn("another version of the code made the stored plans. They stay on disk, and are solved anew.")
        _solve(study, jobs, scheduler)
    results = planning_results(study, command)
    write_planning_report(results, study.folder.path)
    for each in results.cases:
        findings = [hvdc_finding(each, results.is_stochastic), *sweep_findings(each, results.is_stochastic)]
        findings += map(length_finding, each.length_sweeps)
        echo("\n" + "\n  ".join(findings))
    echo("".join(f"\nNote: {caveat}" for caveat in caveats(results)))
    echo(f"Wrote {study.folder.path / 'report.html'}")


def _solve(study: "PlanningStudy", jobs: int | None, scheduler: str | None) -> None:
    from gtep_bench.studies.execution.pools import open_pool
    from gtep_bench.studies.planning.solving import solve_missing
    from gtep_bench.studies.storage.folder import StudyFolder

    with open_pool(jobs, scheduler) as pool:
        require_writable_folder(study.folder.path)
        with StudyFolder(study.folder.path).lock_for_runs(echo):
            echo(f"Planning with {study.method.label}. The same command resumes after an interruption.")
            solve_missing(study, pool, echo)


def _runs(asked: int | None, method: "Method") -> int:
    if asked is not None and asked < 1:
        raise InputError(f"--runs must be at least 1, not {asked}")
    if asked is not None and not method.search:
        warn(f"{method.label} does not use --runs.")
    return (asked or DEFAULT_RUNS) if method.search else 1


def _as_typed(flags: dict[str, Any]) -> str:
    """The command that repeats the study. It does not give away where this one was stored or run."""
    from gtep_problem.shell import command_line

    words = ["gtep", "planning"]
    for name, value in (flags | {"report_only": False, "out": None, "jobs": None, "scheduler": None}).items():
        for each in value if isinstance(value, list | tuple) else [value]:
            if each is not None and each is not False:
                words += [flag_of(name), *([] if each is True else [str(each)])]
    return command_line([*words, "--out", "results/planning"])
