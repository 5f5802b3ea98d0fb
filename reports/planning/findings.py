"""What the study found, and what a reader must know before trusting it, in sentences."""

import math
from collections.abc import Iterator

from gtep_bench.reports.planning.crossing import bracket, crossing, winner
from gtep_bench.reports.planning.results import (
    ACCURACY,
    NO_HVDC,
    CaseResults,
    LengthSweep,
    Outcome,
    PlanningResults,
)
from gtep_bench.reports.planning.verdict import Verdict, accuracy, change_pct, proven_saving_pct, verdict
from gtep_bench.reports.rendering.wording import counted, listed, percent, three_digits, wide_angle_caveats
from gtep_problem.money import usd

_CLAUSES = {
    Verdict.NEEDED: "only with HVDC was a feasible plan found",
    Verdict.SAME: "HVDC changes nothing",
    Verdict.BELOW_ACCURACY: "the change with HVDC ({:+.3f}%) is within the solver's accuracy",
    Verdict.NOISE: "the change with HVDC ({:+.2f}%) is within run-to-run noise",
    Verdict.TOO_FEW_RUNS: "there are too few runs to tell the change with HVDC ({:+.2f}%) from noise",
    Verdict.SEARCH_WORSE: "the search does worse ({:+.2f}%) when HVDC is allowed",
    Verdict.SEARCH_BETTER: "the search does better ({:+.2f}%) when HVDC is allowed, but builds none",
    Verdict.INFEASIBLE: "no feasible plan with HVDC was found",
    Verdict.NO_BASELINE: "the plan without HVDC is not solved yet",
}
# A plan further above the best known one than this says more about its algorithm than about the network.
_FAR_PCT = 0.1
_FAR_FROM_BOUND_PCT = 5.0


def hvdc_finding(case: CaseResults, is_stochastic: bool) -> str:
    if case.elements and not case.has_hvdc:
        costs = [f"{usd(each.cost_usd)} $/year at {each.load}" for each in case.widest()]
        return f"{case.name} has no HVDC. " + (f"ATC is {listed(costs)}." if costs else "No feasible plan was found.")
    widest = (each for each in case.at_list_prices if each.hvdc == case.modes[-1] != NO_HVDC)
    clauses = [f"at {each.load} {_clause(case, each, is_stochastic)}" for each in widest]
    return f"{case.name}: {'; '.join(clauses) or 'no plan with HVDC to compare'}."


def _clause(case: CaseResults, outcome: Outcome, is_stochastic: bool) -> str:
    found, change = verdict(case, outcome, is_stochastic), change_pct(case, outcome)
    baseline, proven = case.find(outcome.load, NO_HVDC), proven_saving_pct(case, outcome)
    if found is Verdict.PAYS:
        proof = f", and the lower bound proves at least {rounded_down(proven)}%" if proven > 0 else " (not proven)"
        return f"HVDC lowers ATC by {percent(-change)}%{proof}"
    if found is Verdict.NEEDED and baseline and baseline.lower_bound_usd == math.inf:
        return f"{_CLAUSES[found]}, and the lower bound proves that there is none without"
    if found is Verdict.BELOW_ACCURACY and baseline and accuracy(baseline) == math.inf:
        return f"the change with HVDC ({change:+.2f}%) says little: the time limit ended the search without HVDC"
    if found is Verdict.BELOW_ACCURACY and baseline:
        return f"{_CLAUSES[found].format(change)} of {100 * accuracy(baseline):.2g}%"
    return _CLAUSES[found].format(change).replace(" (+nan%)", "")


def rounded_down(value: float) -> str:
    """To three digits. Rounded up, a saving would be more than is proven."""
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return three_digits(math.floor(value / step + 1e-9) * step)


def length_finding(sweep: LengthSweep) -> str:
    trials, winners = sweep.trials, {winner(trial) for trial in sweep.trials}
    if not trials:
        return f"Other lengths of {sweep.corridor} are not solved yet."
    tried = f"between {sweep.length_text(trials[0].factor, trials[-1].factor)}"
    if pair := bracket(trials):
        between, found = f"between {sweep.length_text(pair[0].factor, pair[1].factor)}", crossing(trials)
        result = (
            f"DC overtakes AC {between}" if found is None else f"DC overtakes AC at {sweep.rough_length_text(found)}"
        )
        if any(winner(trial) == "AC" for trial in trials if trial.factor > pair[1].factor):
            result += ", though AC wins again further on"
    elif winners >= {"AC", "DC"}:
        result = f"DC wins only at the shorter lengths tried, {tried}"
    elif kinds := winners - {None}:
        result = f"only {kinds.pop()} wins at the lengths tried, {tried}"
    else:
        result = f"neither AC nor DC is shown to be cheaper {tried}"
    by_prices = "The prices alone give no break-even"
    if sweep.break_even:
        by_prices = f"The prices alone break even at {sweep.length_text(sweep.break_even)}"
    return f"On {sweep.corridor}, {result}. {by_prices}."


def accuracy_note() -> str:
    return (
        f"A saving below {ACCURACY:.2%} of ATC is within the solver's accuracy: that is the gap to the lower bound at "
        "which the reference solver calls a plan optimal. Short of a proof, its plans may be further off. "
        "The margin widens if a cheaper plan without HVDC is known, or if a time limit ended its search. "
        "A saving is proven only if the plan with HVDC costs less than the lower bound on all plans without."
    )


def sweep_findings(case: CaseResults, is_stochastic: bool) -> Iterator[str]:
    for load, sweep in case.sweeps().items():
        factors = [each.price_factor for each in sweep]
        pays = [verdict(case, each, is_stochastic) in (Verdict.PAYS, Verdict.NEEDED) for each in sweep]
        paying = [f"{factor:g}" for factor, does in zip(factors, pays, strict=True) if does]
        tried = f"{factors[0]:g} to {factors[-1]:g} times the case's"
        if all(pays):
            yield f"At {load}, HVDC pays at every price tried, {tried}."
        elif not paying:
            yield f"At {load}, HVDC is not shown to pay at any price tried, {tried}."
        elif all(pays[: len(paying)]):
            between = f"between {paying[-1]} and {factors[len(paying)]:g} times the case's"
            yield f"At {load}, HVDC starts to pay at a price {between}."
        else:
            yield f"At {load}, HVDC is shown to pay only at {listed(paying)} times the case's price."


def caveats(results: PlanningResults) -> Iterator[str]:
    if results.missing_runs:
        yield f"The study is not finished: it lacks {counted(results.missing_runs, 'run')}."
    if results.is_of_other_code:
        yield (
            f"These plans were stored by another version of {results.algorithm} or of gtep-bench, and today's may find "
            "others. Without --report-only they are solved anew."
        )
    if results.is_stochastic:
        yield (
            f"{results.algorithm} gives another plan with each seed. The report shows the best run of each instance. A "
            "change in ATC counts as more than noise only if a two-sided rank-sum test of the two instances' runs says "
            "so at the 5% level, which takes at least four runs. The tests are not adjusted for their number. The "
            "other indicators are not minimised, and vary from run to run as the figures' whiskers show."
        )
    for case in results.cases:
        gaps = [gap for each in case.at_list_prices if (gap := gap_pct(each)) is not None]
        if max(gaps, default=0) > _FAR_PCT:
            span = " to ".join(dict.fromkeys([percent(min(gaps)), percent(max(gaps))]))
            yield (
                f"On {case.name} these plans cost {span}% more than the best known ones. A smaller difference between "
                f"two of them describes {results.algorithm}, not the worth of HVDC."
            )
        yield from _solver_caveats(case)
        for each in (each for each in case.outcomes if each.best.feasible):
            prices = f", at {each.price_factor:g} times the price" * (each.price_factor != 1)
            name = f"The plan for {case.name} at {each.load} ({case.mode_name(each.hvdc)}{prices})"
            yield from wide_angle_caveats(name, each.best.plan.get("indicators", {}))
        if results.is_stochastic and any(sweep.trials for sweep in case.length_sweeps):
            yield f"The lengths at which DC overtakes AC on {case.name} rest on best runs, with no test against noise."
        for each in (each for each in case.at_list_prices if not each.best.feasible):
            reasons = f" At the closest point: {'; '.join(each.binding)}." if each.binding else ""
            yield f"No feasible plan was found for {case.name} at {each.load} ({case.mode_name(each.hvdc)}).{reasons}"


def _solver_caveats(case: CaseResults) -> Iterator[str]:
    options = [option for sweep in case.length_sweeps for trial in sweep.trials for option in (trial.ac, trial.dc)]
    if cut_short := sum(each.timed_out for each in case.outcomes) + sum(each.timed_out for each in options):
        yield (
            f"The time limit ended the search on {counted(cut_short, 'instance')} of {case.name}. Those plans may be "
            "poor, and depend on the machine and its load."
        )
    gaps = [gap for each in case.outcomes if each.best_known_usd is None and (gap := bound_gap_pct(each)) > 0]
    if max(gaps, default=0) > _FAR_FROM_BOUND_PCT:
        yield (
            f"On {case.name} the lower bound is up to {percent(max(gaps))}% below a plan. A much cheaper plan may "
            "exist, or the bound is weak."
        )


def bound_gap_pct(outcome: Outcome) -> float:
    """How far the bound is below the best run, as a share of its cost."""
    if outcome.lower_bound_usd is None or not outcome.cost_usd > 0:
        return math.nan
    return 100 * (1 - outcome.lower_bound_usd / outcome.cost_usd)


def gap_pct(outcome: Outcome) -> float | None:
    """How far the best run is above the best known plan."""
    if outcome.best_known_usd is None or not outcome.best.feasible:
        return None
    return 100 * (outcome.cost_usd / outcome.best_known_usd - 1)
