"""From a planning study's stored plans to what its report is made from."""

import math
from dataclasses import replace

import numpy as np

from gtep_bench.reports.planning.results import Bus, CaseResults, Element, LengthSweep, Outcome, PlanningResults, Run
from gtep_bench.studies.planning.study import LengthRuns, PlanningStudy, PointRuns
from gtep_problem import Case, InputError
from gtep_problem.best_known import best_known
from gtep_problem.kinds import KINDS
from gtep_problem.options import OPTIONS, PHYSICS
from gtep_problem.reference.verdict import Verdict


def planning_results(study: PlanningStudy, command: str) -> PlanningResults:
    cases, missing_runs = [], 0
    for scope in study.scopes:
        stored = [study.stored(point) for point in scope.points]
        lengths = [study.stored_lengths(scope, corridor) for corridor in scope.corridors]
        # A corridor without any run has a sentence of its own: the study may be from before there were such sweeps.
        begun = [point for each in lengths if any(point.runs for point in each.points) for point in each.points]
        missing_runs += sum(len(each.missing_seeds) for each in (*stored, *begun))
        if any(each.runs and each.point.price_factor == 1 for each in stored):
            outcomes = [_outcome(each) for each in stored if each.runs]
            sweeps = [_length_sweep(each, scope.widest.load) for each in lengths]
            results = case_results(scope.points[0].case, scope.modes, outcomes, scope.points[0].options.flow)
            cases.append(replace(results, source=scope.loads[0].source, length_sweeps=sweeps))
    if not cases:
        raise InputError(f"{study.folder.path} holds nothing that was solved with these settings")
    return PlanningResults(
        algorithm=study.method.label,
        is_stochastic=study.method.search is not None,
        cases=cases,
        missing_runs=missing_runs,
        is_of_other_code=bool(study.folder.code),
        command=command,
        settings=_settings(study),
    )


def case_results(case: Case, modes: list[str], outcomes: list[Outcome], flow: str) -> CaseResults:
    hours = {name: float(np.dot(case.weights, values)) for name, values in case.profiles.items()}
    return CaseResults(
        name=case.name,
        buses=[
            Bus(
                name=each.bus,
                has_load=bool(each.load_mw),
                v_min_pu=each.v_min_pu,
                v_max_pu=each.v_max_pu,
                load_mwh=each.load_mw * hours[each.profile or "load"],
            )
            for each in case.buses
        ],
        elements=_elements(case),
        period_labels=case.period_labels,
        load_profile=[load_mw / (case.peak_load_mw or math.inf) for load_mw in case.loads_mw()],
        modes=modes,
        outcomes=outcomes,
        peak_load_mw=case.peak_load_mw,
        weights=case.weights,
        outages=case.outages,
        notes=[*case.notes, *case.cautions],
        physics=PHYSICS[flow],
    )


def _elements(case: Case) -> list[Element]:
    curtailable = {
        unit.name: case.profiles[unit.profile] for unit in case.units if unit.profile and unit.curtailable == "yes"
    }
    tables = [
        (KINDS.units, case.units),
        (KINDS.ac_lines, case.ac_lines),
        (KINDS.dc_lines, case.dc_lines),
        (KINDS.substations, case.substations),
    ]
    return [
        Element(
            name=row.name,
            kind=kind.noun,
            buses=tuple(getattr(row, end) for end in ("bus", "from_bus", "to_bus") if hasattr(row, end)),
            exists=row.status == "existing",
            profile=getattr(row, "profile", None),
            rating=getattr(row, f"rating_{kind.size_unit.lower()}"),
            copies=row.copies,
            replaces=getattr(row, "replaces", None),
            curtailable_profile=curtailable.get(row.name, ()),
        )
        for kind, rows in tables
        for row in rows
    ]


def _outcome(stored: PointRuns) -> Outcome:
    point, best = stored.point, stored.runs[0].record
    known = best_known(point.case, **point.options.as_keywords())
    return Outcome(
        load=point.load,
        hvdc=point.options.hvdc,
        price_factor=point.price_factor,
        runs=[
            Run(
                seed=record.settings.get("seed"), seconds=record.seconds, plan_file=f"{stem}.plan.json", plan=vars(plan)
            )
            for stem, record, plan in stored.runs
        ],
        plcc_mw=best.plcc.peak_mw if best.plcc else None,
        best_known_usd=known.annual_cost_usd if known else None,
        lower_bound_usd=stored.lower_bound_usd,
        binding=best.binding,
        timed_out=Verdict.of(stored.runs[0].plan).timed_out,
    )


def _length_sweep(stored: LengthRuns, load: str) -> LengthSweep:
    corridor = stored.corridor
    return LengthSweep(
        corridor=corridor.label,
        dc_line=corridor.dc_line,
        load=load,
        farms=corridor.farms,
        length_km=corridor.length_km,
        break_even=corridor.break_even,
        trials=stored.trials,
    )


def _settings(study: PlanningStudy) -> dict[str, str]:
    method = study.method
    settings = {"Algorithm": method.label, **study.scopes[0].points[0].options.titled()}
    del settings[OPTIONS["hvdc"].title]  # the study compares its modes
    if method.search:
        encodings = (study.stored(scope.points[0]).method.encoding or "" for scope in study.scopes)
        budget = f"{method.evaluations:,} evaluations" if method.evaluations else f"{method.iterations:,} iterations"
        settings |= {
            "Implementation": method.search.implementation,
            "Runs of each instance": f"{study.runs}, with seeds from {method.seed}",
            "Budget of a run": f"{budget}, population {method.population}",
            "Encoding": ", ".join(dict.fromkeys(encodings)),
            "Placement": method.placement,
        }
    if method.solver:
        settings[method.solver.title] = (method.identity | study.folder.code)[method.solver.package]
    if method.time_limit:
        settings["Time limit of the solver"] = f"{method.time_limit:g} s"
    return settings
