"""A proven lower bound on the annual cost."""

from gtep_problem.case import Case
from gtep_problem.io.cases.validation import require_valid
from gtep_problem.network import build_network
from gtep_problem.options import Options
from gtep_problem.reference import require_extra
from gtep_problem.reference.deadline import require_time_limit
from gtep_problem.reference.found import Bound


def lower_bound(
    case: Case,
    *,
    hvdc: str = "full",
    dc_model: str = "regulated",
    time_limit: float | None = None,
    **options: str | None,
) -> float:
    """No feasible plan costs less than this many $/year. Infinity proves that no plan is feasible.

    After `time_limit` seconds, the bound so far comes back. Only whole equipment has a default limit.
    """
    return prove_bound(case, Options.of({"hvdc": hvdc, "dc_model": dc_model, **options}, case), time_limit).usd


def prove_bound(case: Case, options: Options, time_limit: float | None) -> Bound:
    require_time_limit(time_limit)
    require_valid(case)
    if options.flow == "linear":
        from gtep_problem.reference.linear.solver import find_bound
    else:
        require_extra()
        from gtep_problem.reference.relaxation.bound import find_bound
    return find_bound(build_network(case, options), time_limit)
